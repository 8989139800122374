//! What the environment says about the launcher that started this process.

/// With this variable set, each process does a job of its own, as in a task farm.
const ALONE: &str = "PRC_LBM_ALONE";
pub const OR_ALONE: &str = "if each process is to do a job of its own, set PRC_LBM_ALONE=1";

/// Each launcher's variable for the rank, and for the number of ranks.
const VARIABLES: [(&str, &str); 7] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    // MPICH, Intel MPI, MS-MPI, and Slurm's PMI-2.
    ("PMI_RANK", "PMI_SIZE"),
    ("PMI_ID", "PMI_SIZE"),
    ("PALS_RANKID", "PMI_SIZE"),
    ("ALPS_APP_PE", "PMI_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Launch {
    pub rank: usize,
    /// Not every launcher tells.
    pub count: Option<usize>,
}

impl Launch {
    /// None without a launcher, or if the process is to run alone.
    pub fn find() -> Option<Self> {
        if std::env::var_os(ALONE).is_some_and(|value| !value.is_empty() && value != "0") {
            return None;
        }
        let number = |name: &str| std::env::var(name).ok()?.parse().ok();
        // Slurm gives a batch script a rank too, but only the tasks of a step get their number.
        let of_slurm = || Some((number("SLURM_PROCID")?, Some(number("SLURM_STEP_NUM_TASKS")?)));
        let (rank, count) = VARIABLES
            .into_iter()
            .find_map(|(rank, count)| Some((number(rank)?, number(count))))
            .or_else(of_slurm)?;
        // A count that the rank contradicts was left by an outer launcher.
        Some(Self { rank, count: count.filter(|&count| count > rank) })
    }

    /// Whether there are other ranks for certain.
    pub fn has_company(self) -> bool {
        self.rank > 0 || self.count.is_some_and(|count| count > 1)
    }
}

//! Ranks. With the feature `mpi` these are real ones, from Open MPI's `mpirun` over shared memory.

mod common;

use common::*;

#[cfg(not(feature = "mpi"))]
#[test]
fn without_the_feature_every_copy_fails_unless_it_is_to_run_alone() {
    let dir = Scratch::new();
    let launch = |variables: &[(&str, &str)]| {
        dir.command(PROGRAM, "run couette --out o").envs(variables.iter().copied()).spawn().unwrap()
    };
    let told = [
        ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
        ("PMI_ID", "PMI_SIZE"),
        ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ];
    let told =
        told.iter().flat_map(|&(rank, size)| ["0", "1"].map(|number| launch(&[(rank, number), (size, "2")])));
    // These launchers do not tell the first rank that there are others.
    let untold = ["PMIX_RANK", "PALS_RANKID", "PMI_RANK"]
        .iter()
        .flat_map(|rank| ["1", "2"].map(|number| launch(&[(rank, number)])));
    for copy in Vec::from_iter(told.chain(untold)) {
        Ended::from(copy.wait_with_output().unwrap()).expect(2, &["built without MPI", "PRC_LBM_ALONE"]);
    }
    assert!(!dir.path("o").exists());
    for variables in
        [[("PMI_RANK", "3"), ("PRC_LBM_ALONE", "1")], [("SLURM_PROCID", "0"), ("SLURM_NTASKS", "8")]]
    {
        Ended::from(launch(&variables).wait_with_output().unwrap()).expect(0, &["converged"]);
    }
}

#[cfg(feature = "mpi")]
mod real {
    use super::*;

    const PERIODIC: &str = "run inclined-channel --set run.solver=march --set run.tolerance=1e-4";
    const OPEN: &str = "run cylinder --set domain.cells=[66,41] --set fluid.viscosity=0.005 --set output.fields=[\"csv\",\"vtk\",\"npy\"]";

    #[test]
    fn ranks_with_commands_of_their_own_are_refused() {
        let dir = Scratch::new();
        launch(&dir, &format!("-n 1 {PROGRAM} run couette : -n 1 {PROGRAM} run poiseuille"))
            .expect(2, &["different commands"]);
    }

    fn mpirun(dir: &Scratch, ranks: usize, arguments: &str) -> Ended {
        launch(dir, &format!("-n {ranks} {PROGRAM} {arguments}"))
    }

    fn launch(dir: &Scratch, arguments: &str) -> Ended {
        let options =
            "--oversubscribe --timeout 200 --mca pml ob1 --mca btl self,vader --mca mpi_yield_when_idle 1";
        let mut command = dir.command("mpirun", &format!("{options} {arguments}"));
        // Containers run as root, which Open MPI refuses by default.
        command.env("OMPI_ALLOW_RUN_AS_ROOT", "1").env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1");
        command.output().expect("mpirun should be installed").into()
    }

    #[test]
    fn a_permeability_has_the_same_bits_on_any_number_of_ranks() {
        let dir = Scratch::new();
        let voxels = (0..18 * 14 * 12u32).map(|n| u8::from(n.wrapping_mul(2_654_435_761) >> 24 < 100));
        std::fs::write(dir.path("scan.raw"), Vec::from_iter(voxels)).unwrap();
        let command = "permeability scan.raw --shape 18,14,12 --solid 1 --voxel 1 --axis all --json";
        let alone = dir.run(&format!("{command} --out one")).expect(0, &[]).json();
        let shared = mpirun(&dir, 4, &format!("{command} --out four")).expect(0, &[]).json();
        assert_eq!(alone["permeability"], shared["permeability"]);
        dir.assert_same(["one/z", "four/z"], &["fields.vti", "history.csv"]);
    }

    #[test]
    fn marching_gives_the_same_bits_on_any_number_of_ranks() {
        let dir = Scratch::new();
        for (name, run) in [("periodic", PERIODIC.into()), ("open", format!("{OPEN} --set run.steps=300"))] {
            dir.run(&format!("{run} --out {name}")).expect(0, &[]);
            for ranks in [2, 3] {
                mpirun(&dir, ranks, &format!("{run} --out {name}{ranks}")).expect(0, &[]);
                dir.assert_same(
                    [name, &format!("{name}{ranks}")],
                    &["fields.vti", "history.csv", "walls.csv", "plots/streamlines.csv"],
                );
            }
        }
        dir.assert_same(["open", "open3"], &["fields.csv", "fields.npy", "forces.csv", "probes.csv"]);
    }

    #[test]
    fn so_do_formulas_and_a_start_without_sound() {
        let dir = Scratch::new();
        let travelling = "run manufactured --set constants.a=\"2*x+3*y-4*t\" --set run.time=0.1";
        let surge = "run manifold --set opening.1.flow_rate=\"1+t\" --set fluid.force=[\"y*t\",0] --set run.time=0.05";
        for (name, run) in [("travelling", travelling), ("surge", surge)] {
            dir.run(&format!("{run} --out {name}")).expect(0, &[]);
            mpirun(&dir, 3, &format!("{run} --out {name}3")).expect(0, &[]);
            dir.assert_same([name, &format!("{name}3")], &["fields.vti", "plots/streamlines.csv"]);
        }
    }

    #[test]
    fn so_it_does_in_three_dimensions() {
        let dir = Scratch::new();
        dir.write("duct.toml", DUCT);
        dir.run("run duct.toml --set run.steps=61 --out a").expect(0, &[]);
        mpirun(&dir, 3, "run duct.toml --set run.steps=30 --out b").expect(0, &[]);
        mpirun(&dir, 2, "run duct.toml --set run.steps=61 --out b --resume").expect(0, &[]);
        let files = ["fields.vti", "fields.npy", "walls.csv", "forces.csv", "probes.csv", "centrelines.csv"];
        dir.assert_same(["a", "b"], &files);
    }

    #[test]
    fn a_checkpoint_resumes_on_another_number_of_ranks() {
        let dir = Scratch::new();
        dir.run(&format!("{OPEN} --set run.steps=201 --out a")).expect(0, &[]);
        mpirun(&dir, 3, &format!("{OPEN} --set run.steps=101 --out b")).expect(0, &[]);
        mpirun(&dir, 2, &format!("{OPEN} --set run.steps=201 --out b --resume")).expect(0, &[]);
        dir.assert_same(["a", "b"], &["fields.csv"]);
    }

    #[test]
    fn multigrid_gives_the_same_bits_and_resumes_on_another_number_of_ranks() {
        let dir = Scratch::new();
        dir.write("duct.toml", DUCT);
        for (name, run) in [("open", OPEN), ("duct", "run duct.toml")] {
            let alone = dir.run(&format!("{run} --out {name} --json")).expect(0, &[]).json();
            mpirun(&dir, 4, &format!("{run} --out {name}4 --set run.max_steps=40")).expect(1, &[]);
            let shared =
                mpirun(&dir, 2, &format!("{run} --out {name}4 --resume --json")).expect(0, &[]).json();
            assert_eq!((&shared["solver"], &shared["sweeps"]), (&"multigrid".into(), &alone["sweeps"]));
            assert!(alone["obstacles"][0]["force"].is_array());
            assert_eq!(shared["obstacles"], alone["obstacles"]);
            dir.assert_same([name, &format!("{name}4")], &["fields.vti", "history.csv", "walls.csv"]);
        }
    }

    #[test]
    fn blocks_too_thin_for_multigrid_are_named() {
        let (dir, thin) = (Scratch::new(), format!("run {SMALL} --set domain.cells=[8,8] --out o"));
        mpirun(&dir, 4, &thin).expect(0, &["Anderson mixing instead of multigrid", "converged"]);
        mpirun(&dir, 4, &format!("{thin} --set run.solver=multigrid")).expect(2, &["three layers"]);
    }

    #[test]
    fn a_failure_ends_all_ranks_with_one_message() {
        let dir = Scratch::new();
        dir.write("file", "");
        // The first rank cannot create this file, while the second is already sending it rows.
        dir.write("blocked/frames", "");
        for (more, status) in [
            ("--set scheme.gama=1", 2),
            ("--out file", 2),
            ("--out blocked --set output.frames_every=10", 2),
            ("--set fluid.reynolds=1e5 --set scheme.mach=0.3", 3),
        ] {
            let ended = mpirun(&dir, 2, &format!("run {SMALL} {more}")).expect(status, &[]);
            assert_eq!(
                ended.stderr.lines().filter(|line| line.starts_with("error:")).count(),
                1,
                "{}",
                ended.stderr
            );
        }
    }

    #[test]
    fn suites_give_the_results_of_one_process() {
        let dir = Scratch::new();
        let stability = "stability stability-cavity --set domain.cells=[16,16] --steps 500";
        for (name, command) in
            [("verify", "verify channel-couette order-pressure-channel"), ("stability", stability)]
        {
            let alone = dir.run(&format!("{command} --json --out {name}1")).expect(0, &[]).json();
            assert_eq!(
                mpirun(&dir, 3, &format!("{command} --json --out {name}3")).expect(0, &[]).json(),
                alone
            );
        }
        mpirun(&dir, 2, "verify channel-couette --set run.max_steps=5").expect(1, &["FAIL"]);
    }

    #[test]
    fn ranks_that_are_not_told_their_number_are_one_job() {
        let hidden = "env -u OMPI_COMM_WORLD_SIZE -u OMPI_COMM_WORLD_RANK";
        let ended = launch(&Scratch::new(), &format!("-n 2 {hidden} {PROGRAM} run {SMALL} --json"));
        assert_eq!(ended.expect(0, &[]).json()["ranks"], 2);
    }

    #[test]
    fn threads_that_share_a_bound_core_draw_a_warning() {
        let run = format!("{PROGRAM} run {SMALL} --set run.steps=8 --threads 2");
        launch(&Scratch::new(), &format!("-n 2 --bind-to hwthread:overload-allowed {run}"))
            .expect(0, &["fewer cores than its 2 threads", "--bind-to none"]);
    }

    #[test]
    fn ranks_on_one_machine_share_its_memory() {
        let dir = Scratch::new();
        let available = |ended: Ended| ended.json()["memory_bytes"]["available"].as_f64().unwrap();
        let share =
            available(mpirun(&dir, 4, "check couette --json")) / available(dir.run("check couette --json"));
        assert!((0.15..0.35).contains(&share), "{share}");
    }

    #[test]
    fn bench_splits_the_grid() {
        let rows = mpirun(&Scratch::new(), 2, &format!("bench {SMALL} --seconds 0.01 --kernel wide --json"))
            .expect(0, &[])
            .json();
        assert_eq!(rows[0]["ranks"], 2);
    }
}

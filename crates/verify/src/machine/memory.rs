//! The memory that this process may use: the tightest of the machine's, its control groups' and its own limits.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// Stacks and aligned arrays take this many more bytes of addresses than of memory.
const SPARE_ADDRESSES: f64 = 100e6;
/// Each core takes so many spare bytes more.
const ADDRESSES_PER_CORE: f64 = 8e6;
/// No more than this share of a small limit is kept spare, since under it all arrays are small too.
const MOST_SPARE: f64 = 0.3;
/// The program's own bytes: its code and its stacks.
pub(crate) const PROGRAM: f64 = 10e6;

static PROCESSES: AtomicUsize = AtomicUsize::new(1);
static AVAILABLE: Mutex<Option<f64>> = Mutex::new(None);

/// Says how many processes of this job share the machine. It comes before any use of [`available_memory`].
pub fn share_memory_among(processes: usize) {
    PROCESSES.store(processes.max(1), Ordering::Relaxed);
}

/// Starts a job in a process that has done others. Until the next, [`available_memory`] stays the same, so that the job's
/// choices agree.
pub fn measure_memory_anew() {
    *AVAILABLE.lock().unwrap_or_else(PoisonError::into_inner) = None;
}

/// The bytes that this job may hold.
pub fn available_memory() -> f64 {
    *AVAILABLE.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| {
        let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
        let system = System::new_with_specifics(ram);
        // macOS counts as taken much that it would compress. An unknown system reports zero.
        let free = if cfg!(target_os = "macos") { system.total_memory() } else { system.available_memory() };
        let free = if free == 0 { f64::INFINITY } else { free as f64 };
        Kernel(Path::new("/")).budget(free, PROCESSES.load(Ordering::Relaxed))
    })
}

/// Whether `ulimit -v` or `ulimit -d` is set.
pub fn limits_address_space() -> bool {
    Kernel(Path::new("/")).free_addresses().is_finite()
}

/// What Linux reports in the files under a root. Elsewhere there are none, and so no limits.
struct Kernel<'a>(&'a Path);

/// The number after a name at the start of a line.
fn figure(text: &str, name: &str) -> Option<f64> {
    let rest =
        text.lines().find_map(|line| line.strip_prefix(name).filter(|rest| rest.starts_with([' ', '\t'])))?;
    rest.split_whitespace().next()?.parse().ok()
}

impl Kernel<'_> {
    fn read(&self, path: impl AsRef<Path>) -> String {
        let path = path.as_ref();
        fs::read_to_string(self.0.join(path.strip_prefix("/").unwrap_or(path))).unwrap_or_default()
    }

    fn own_bytes(&self, name: &str) -> f64 {
        1024.0 * figure(&self.read("/proc/self/status"), name).unwrap_or(0.0)
    }

    /// `free` is what the machine has left.
    fn budget(&self, free: f64, processes: usize) -> f64 {
        let shared = self.groups().iter().map(|group| self.free_in(group)).fold(free, f64::min);
        let cores = std::thread::available_parallelism().map_or(1, usize::from) as f64;
        let addresses = self.free_addresses();
        let usable =
            (addresses - SPARE_ADDRESSES - ADDRESSES_PER_CORE * cores).max((1.0 - MOST_SPARE) * addresses);
        // What the program itself holds counts in a job's needs too, but not what a host such as Python holds.
        self.own_bytes("VmRSS:").min(PROGRAM) + (shared / processes as f64).min(usable).max(0.0)
    }

    fn free_addresses(&self) -> f64 {
        let limits = self.read("/proc/self/limits");
        let free = |limit: &str, taken: &str| {
            figure(&limits, limit).unwrap_or(f64::INFINITY) - self.own_bytes(taken)
        };
        free("Max address space", "VmSize:").min(free("Max data size", "VmData:"))
    }

    /// The folders of this process's control groups and of all their parents, in either version.
    fn groups(&self) -> Vec<PathBuf> {
        let (mounts, memberships) = (self.read("/proc/self/mountinfo"), self.read("/proc/self/cgroup"));
        let controls_memory = |list: &str| list.split(',').any(|controller| controller == "memory");
        let mut groups = Vec::new();
        for membership in memberships.lines() {
            let [_, controllers, path] = membership.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
            let is_unified = controllers.is_empty();
            // A container may have only part of the tree, from the mount's own root down.
            let mounted = mounts.lines().filter_map(|mount| match mount.split(' ').collect::<Vec<_>>()[..] {
                [_, _, _, root, place, .., "cgroup2", _, _] if is_unified => Some((root, place)),
                [_, _, _, root, place, .., "cgroup", _, list] if !is_unified && controls_memory(list) => {
                    Some((root, place))
                }
                _ => None,
            });
            let usual = ("/", if is_unified { "/sys/fs/cgroup" } else { "/sys/fs/cgroup/memory" });
            for (root, place) in mounted.chain([usual]).filter(|_| is_unified || controls_memory(controllers))
            {
                let below = Path::new(path).strip_prefix(root).unwrap_or(Path::new(""));
                groups.extend(below.ancestors().map(|group| Path::new(place).join(group)));
            }
        }
        groups
    }

    /// Cached files do not count as taken, since the kernel drops them before it kills.
    fn free_in(&self, group: &Path) -> f64 {
        let limit = |file: &str| self.read(group.join(file)).trim().parse().unwrap_or(f64::INFINITY);
        let limit = ["memory.max", "memory.high", "memory.limit_in_bytes"]
            .map(limit)
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        let statistics = self.read(group.join("memory.stat"));
        let taken =
            |names: [&str; 2]| names.into_iter().find_map(|name| figure(&statistics, name)).unwrap_or(0.0);
        // In version 1, this is the tightest limit of the group's parents, which a container may not see.
        let limit = limit.min(figure(&statistics, "hierarchical_memory_limit").unwrap_or(limit));
        limit - taken(["total_rss", "anon"]) - taken(["total_shmem", "shmem"])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: f64 = 64e9;

    fn budget(files: &[(&str, &str)], processes: usize) -> f64 {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), text).unwrap();
        }
        Kernel(root.path()).budget(MACHINE, processes)
    }

    #[test]
    fn a_job_s_limit_binds_its_tasks_and_is_shared_among_them() {
        let files = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0/task_1\n"),
            ("sys/fs/cgroup/slurm/memory.max", "50000000000\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "5000000000\n"),
            (
                "sys/fs/cgroup/slurm/job_7/memory.stat",
                "anon_thp 7\nanon 900000000\nfile 3000000000\nshmem 100000000\n",
            ),
            ("sys/fs/cgroup/slurm/job_7/step_0/task_1/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_8/memory.max", "1\n"),
        ];
        assert_eq!([budget(&files, 1), budget(&files, 4), budget(&[], 4)], [4e9, 1e9, MACHINE / 4.0]);
    }

    #[test]
    fn version_1_is_found_where_a_container_mounts_it() {
        let files = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory,hugetlb:/docker/abc/job\n"),
            (
                "proc/self/mountinfo",
                "36 32 0:33 /docker/abc /cg rw shared:9 - cgroup cgroup rw,memory,hugetlb\n",
            ),
            ("cg/memory.limit_in_bytes", "9223372036854771712\n"),
            ("cg/job/memory.limit_in_bytes", "2000000000\n"),
            ("cg/other/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!(budget(&files, 1), 2e9);
        let hidden = ("cg/job/memory.stat", "hierarchical_memory_limit 1000000000\ntotal_rss 300000000\n");
        assert_eq!(budget(&[&files[..], &[hidden]].concat(), 1), 7e8);
    }

    #[test]
    fn a_limit_on_addresses_is_each_process_s_own() {
        let files = [
            (
                "proc/self/limits",
                "Max data size   unlimited  unlimited  bytes\nMax address space  302400000  unlimited  bytes\n",
            ),
            ("proc/self/status", "VmSize:\t  100000 kB\nVmRSS:\t  0 kB\n"),
        ];
        approx::assert_relative_eq!(budget(&files, 4), 0.7 * 200e6);
    }
}

//! How much more memory this process can fill before it is killed.
//!
//! Only Linux is asked, since it grants allocations that it can't back.

use std::fs::read_to_string;
use std::path::Path;

/// The least that the machine and the process's control groups leave; `None` if none says.
pub fn free_memory() -> Option<u64> {
    if cfg!(target_os = "linux") { below(Path::new("/")) } else { None }
}

fn below(root: &Path) -> Option<u64> {
    let machine = read_to_string(root.join("proc/meminfo")).ok().and_then(|info| {
        Some((field(&info, "MemAvailable:")? + field(&info, "SwapFree:").unwrap_or(0)) << 10)
    });
    let groups = read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let in_groups = groups.lines().filter_map(|line| {
        // Where each version of control groups keeps a limit, and the use that can't be evicted.
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (folder, limit, used) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max", "anon"),
            "memory" => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
            _ => return None,
        };
        let left_in = |group: &Path| {
            let read = |name| read_to_string(root.join(folder).join(group).join(name)).ok();
            let limit: u64 = read(limit)?.trim().parse().ok()?;
            Some(limit.saturating_sub(field(&read("memory.stat")?, used)?))
        };
        Path::new(group).ancestors().filter_map(left_in).min()
    });
    machine.into_iter().chain(in_groups).min()
}

/// The number after `name` at the start of a line.
fn field(text: &str, name: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| (words.next()? == name).then(|| words.next()?.parse().ok())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_of_the_machine_and_the_groups_counts() {
        let root = tempfile::tempdir().unwrap();
        let after = |files: &[(&str, &str)]| {
            for (name, text) in files {
                let path = root.path().join(name);
                std::fs::create_dir_all(path.parent().unwrap()).unwrap();
                std::fs::write(path, text).unwrap();
            }
            below(root.path())
        };
        assert_eq!(after(&[]), None);
        let machine = "MemTotal: 99 kB\nMemAvailable:  8 kB\nSwapFree: 2 kB\n";
        assert_eq!(after(&[("proc/meminfo", machine)]), Some(10_240));
        let unified = [
            ("proc/self/cgroup", "4:memory:/job\n1:cpu:/\n0::/user/job\n"),
            ("sys/fs/cgroup/user/job/memory.max", "max\n"),
            ("sys/fs/cgroup/user/memory.max", "9000\n"),
            ("sys/fs/cgroup/user/memory.stat", "anon_thp 7\nanon 1000\nfile 5000\n"),
        ];
        assert_eq!(after(&unified), Some(8000));
        let legacy = [
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "700\n"),
            ("sys/fs/cgroup/memory/job/memory.stat", "rss 1\ntotal_rss 200\n"),
        ];
        assert_eq!(after(&legacy), Some(500));
    }
}

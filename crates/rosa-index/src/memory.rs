//! How much memory this process may use.

use std::path::Path;
use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, System};

/// How much a cache may take without being asked: half of what the machine or container allows,
/// or of what is free if that is less.
pub(crate) fn spare_memory() -> u64 {
    let free = Some(machine().available_memory()).filter(|&free| free > 0);
    free.unwrap_or(u64::MAX).min(*ALLOWED_MEMORY) / 2
}

fn machine() -> System {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    system
}

/// What the machine, or the container or job that this process runs in, allows.
pub(crate) static ALLOWED_MEMORY: LazyLock<u64> = LazyLock::new(|| {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    control_group_limit(&groups, Path::new("/sys/fs/cgroup"))
        .unwrap_or(u64::MAX)
        .min(machine().total_memory())
});

/// The lowest limit of any control group that holds this process. `sysinfo` looks only at the
/// root group, which finds a container's limit but not a scheduler's.
fn control_group_limit(groups: &str, mount: &Path) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            "memory" => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit_of = |group: &Path| {
            std::fs::read_to_string(folder.join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit_of).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_enclosing_control_group_sets_the_limit() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "2000\n"),
            ("memory.max", "9000\n"),
            ("memory/old/memory.limit_in_bytes", "1500\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(control_group_limit("0::/job/step\n", mount.path()), Some(2000));
        assert_eq!(control_group_limit("0::/elsewhere\n", mount.path()), Some(9000));
        assert_eq!(control_group_limit("3:cpu:/job\n4:memory:/old\n", mount.path()), Some(1500));
        assert_eq!(control_group_limit("", mount.path()), None);
    }
}

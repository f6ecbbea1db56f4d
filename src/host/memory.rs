//! How much memory this process may use.

/// The first number after `label` in a file.
fn number_in(path: &str, label: &str) -> Option<usize> {
    std::fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The least of the machine's memory, the limits of `ulimit`, and those of the control groups, as a batch system sets them.
/// Where none can be read, it is taken to be 8 GiB.
pub fn usable_memory() -> usize {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let of_group = |line: &str| {
        let (root, file) =
            if line.starts_with("0::") { ("", "memory.max") } else { ("/memory", "memory.limit_in_bytes") };
        let group = std::path::Path::new(line.splitn(3, ':').last()?);
        group
            .ancestors()
            .filter_map(|group| number_in(&format!("/sys/fs/cgroup{root}{}/{file}", group.display()), ""))
            .min()
    };
    let of_groups =
        groups.lines().filter(|line| line.starts_with("0::") || line.contains(":memory:")).filter_map(of_group);
    let of_process =
        ["Max address space", "Max data size"].into_iter().filter_map(|limit| number_in("/proc/self/limits", limit));
    let of_machine = number_in("/proc/meminfo", "MemTotal:").map(|kilobytes| kilobytes.saturating_mul(1024));
    of_groups.chain(of_process).chain(of_machine).min().unwrap_or(crate::limits::SECTOR_BYTES.saturating_mul(4))
}

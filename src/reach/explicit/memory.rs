//! How much memory a search takes if nobody says.

/// The same on every machine that can spare it, so that a search that stops gives the same result.
const USUAL_LIMIT: u64 = 4 << 30;

/// The usual limit, or half of what Linux gives the machine or its container if that is less.
pub(super) fn default_limit() -> usize {
    let number = |path: &str, prefix: &str| {
        let text = std::fs::read_to_string(path).ok()?;
        text.strip_prefix(prefix)?.split_whitespace().next()?.parse::<u64>().ok()
    };
    let totals = [
        number("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes << 10),
        number("/sys/fs/cgroup/memory.max", ""),
        number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
    ];
    let limit = totals.into_iter().flatten().map(|total| total / 2).fold(USUAL_LIMIT, u64::min);
    usize::try_from(limit).unwrap_or(usize::MAX / 4)
}

//! `gantry doctor`: is this machine fit to run tasks on time?

use super::progress::Progress;
use super::{Failure, print};
use crate::project::settings::parse_duration;
use crate::runtime::measure_latency;
use std::fs;
use std::path::Path;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    /// How long to measure wake-up latency
    #[arg(long = "for", value_name = "TIME", value_parser = parse_duration, default_value = "2s")]
    duration: Duration,
}

struct Finding {
    topic: &'static str,
    found: String,
    /// `None` if all is well.
    fix: Option<&'static str>,
}

const CAP_NET_RAW: u32 = 13;
const CAP_IPC_LOCK: u32 = 14;
/// A quarter of a 1 ms cycle.
const TOLERABLE_LATENCY_US: f64 = 250.0;

pub fn execute(Arguments { duration }: Arguments) -> Result<(), Failure> {
    let show = |Finding { topic, found, fix }: &Finding| match fix {
        None => format!("ok    {topic:14}{found}\n"),
        Some(fix) => format!("warn  {topic:14}{found}\n      {:14}fix: {fix}\n", ""),
    };
    print(&inspect(Path::new("/")).iter().map(show).collect::<String>())?;
    let (realtime, latency) = Progress::during("Measuring latency", || measure_latency(duration));
    let scheduling = if realtime { "SCHED_FIFO is permitted" } else { "SCHED_FIFO is not permitted" };
    let privilege =
        "run `sudo setcap cap_sys_nice,cap_ipc_lock,cap_net_raw+ep $(which gantry)`, or use the systemd unit";
    let figures = format!(
        "median {:.0} us, 99% {:.0} us, worst {:.0} us, at 1 ms for {duration:?}",
        latency.p50, latency.p99, latency.max
    );
    let cure = "mend the findings above, then turn off deep sleep states and SMT in the firmware; a virtual machine will not do";
    print(&show(&finding("scheduling", scheduling, realtime, privilege)))?;
    print(&show(&finding("latency", figures, latency.max <= TOLERABLE_LATENCY_US, cure)))
}

fn finding(topic: &'static str, found: impl Into<String>, good: bool, fix: &'static str) -> Finding {
    Finding { topic, found: found.into(), fix: (!good).then_some(fix) }
}

/// What the files under `/proc`, `/sys` and `/dev` tell.
fn inspect(root: &Path) -> Vec<Finding> {
    let read = |path: &str| fs::read_to_string(root.join(path)).unwrap_or_default().trim().to_owned();
    let field = |path: &str, name: &str| {
        let text = read(path);
        text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()).unwrap_or_default().to_owned()
    };
    let capabilities = u64::from_str_radix(&field("proc/self/status", "CapEff:"), 16).unwrap_or(0);
    let has = |capability: u32| capabilities >> capability & 1 != 0;
    let preempt_rt = read("sys/kernel/realtime") == "1" || read("proc/sys/kernel/version").contains("PREEMPT_RT");
    let lock_limit = field("proc/self/limits", "Max locked memory");
    let can_lock = has(CAP_IPC_LOCK) || lock_limit == "unlimited";
    let policies = fs::read_dir(root.join("sys/devices/system/cpu/cpufreq")).into_iter().flatten().flatten();
    let mut governors = policies.filter_map(|policy| fs::read_to_string(policy.path().join("scaling_governor")).ok());
    let slow_governor = governors.find(|governor| governor.trim() != "performance");
    let (isolated, throttle) = (read("sys/devices/system/cpu/isolated"), read("proc/sys/kernel/sched_rt_runtime_us"));
    let can_hold = fs::File::options().write(true).open(root.join("dev/cpu_dma_latency")).is_ok();
    vec![
        finding(
            "kernel",
            format!("{} {} PREEMPT_RT", read("proc/sys/kernel/osrelease"), if preempt_rt { "with" } else { "without" }),
            preempt_rt,
            "install a real-time kernel, such as Debian's linux-image-rt-amd64 or linux-image-rt-arm64",
        ),
        finding(
            "locked memory",
            if can_lock { "no limit".into() } else { format!("limited to {lock_limit} bytes") },
            can_lock,
            "give the binary CAP_IPC_LOCK, or add `USER - memlock unlimited` to /etc/security/limits.conf",
        ),
        finding(
            "raw sockets",
            if has(CAP_NET_RAW) { "permitted" } else { "not permitted" },
            has(CAP_NET_RAW),
            "for EtherCAT only: give the binary CAP_NET_RAW",
        ),
        finding(
            "governor",
            slow_governor.as_deref().map_or("the CPU frequency is not scaled down", str::trim),
            slow_governor.is_none(),
            "run `sudo cpupower frequency-set -g performance`, or boot with cpufreq.default_governor=performance",
        ),
        finding(
            "sleep states",
            format!("/dev/cpu_dma_latency {} be written", if can_hold { "can" } else { "cannot" }),
            can_hold,
            "let the user write it, as the package's udev rule does, or boot with cpuidle.off=1",
        ),
        finding(
            "isolation",
            if isolated.is_empty() { "no CPU is isolated".into() } else { format!("CPUs {isolated} are isolated") },
            !isolated.is_empty(),
            "boot with isolcpus=N nohz_full=N rcu_nocbs=N, and give the fastest task `cpu = N` in gantry.toml",
        ),
        finding(
            "RT throttling",
            if throttle == "-1" {
                "off".into()
            } else {
                format!("real-time threads are stopped after {throttle} us of each period")
            },
            throttle == "-1",
            "run `sudo sysctl kernel.sched_rt_runtime_us=-1`, and keep it in /etc/sysctl.d",
        ),
    ]
}

#[cfg(test)]
mod tests {
    use super::inspect;

    #[test]
    fn each_finding_follows_its_file() {
        let root = tempfile::tempdir().unwrap();
        let warnings = |files: &[(&str, &str)]| {
            for (path, text) in files.iter().map(|(path, text)| (root.path().join(path), text)) {
                std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(&path, text)).unwrap();
            }
            inspect(root.path()).iter().filter(|finding| finding.fix.is_some()).count()
        };
        let governor = "sys/devices/system/cpu/cpufreq/policy0/scaling_governor";
        assert_eq!(warnings(&[(governor, "powersave\n")]), 7);
        let mended = [
            (governor, "performance\n"),
            ("proc/sys/kernel/version", "#1 SMP PREEMPT_RT Debian"),
            ("proc/self/limits", "Max locked memory  unlimited  unlimited  bytes"),
            ("proc/self/status", "CapEff:\t0000000000002000"),
            ("dev/cpu_dma_latency", ""),
            ("sys/devices/system/cpu/isolated", "3\n"),
            ("proc/sys/kernel/sched_rt_runtime_us", "-1\n"),
        ];
        for (done, file) in mended.into_iter().enumerate() {
            assert_eq!(warnings(&[file]), 6 - done, "{file:?}");
        }
    }
}

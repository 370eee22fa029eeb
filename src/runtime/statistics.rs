//! Counts and histograms that one scan thread writes and any thread reads.

use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Default)]
pub struct Statistics {
    pub scans: Counter,
    pub overruns: Counter,
    pub latency: Histogram,
    pub execution: Histogram,
}

/// With a single writer, it needs no locked instruction.
#[derive(Default)]
pub struct Counter(AtomicU64);

/// Nanoseconds, in buckets that are at most 1/64 of their value wide.
pub struct Histogram {
    buckets: Box<[Counter]>,
    max: AtomicU64,
}

/// In microseconds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Distribution {
    pub p50: f64,
    pub p99: f64,
    pub p999: f64,
    pub max: f64,
    /// The buckets that are not empty: the middle of each, and its count.
    pub histogram: Vec<(f64, u64)>,
}

const FINE_BITS: u32 = 6;
/// Over an hour.
const LONGEST: u64 = (1 << 42) - 1;

impl Counter {
    pub fn add(&self, count: u64) {
        self.0.store(self.get() + count, Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

impl Histogram {
    pub fn record(&self, nanoseconds: i64) {
        let value = (nanoseconds.max(0) as u64).min(LONGEST);
        self.max.store(self.max.load(Relaxed).max(value), Relaxed);
        self.buckets[bucket(value)].add(1);
    }

    /// Only the thread that records may do this.
    pub fn clear(&self) {
        self.buckets.iter().for_each(|bucket| bucket.0.store(0, Relaxed));
        self.max.store(0, Relaxed);
    }

    pub fn distribution(&self) -> Distribution {
        let counts: Vec<_> =
            self.buckets.iter().map(Counter::get).enumerate().filter(|(_, count)| *count != 0).collect();
        let max = self.max.load(Relaxed) as f64 / 1000.0;
        let histogram: Vec<_> =
            counts.iter().map(|&(index, count)| ((middle(index) as f64 / 1000.0).min(max), count)).collect();
        let total: u64 = histogram.iter().map(|bucket| bucket.1).sum();
        let quantile = |share: f64| {
            let mut seen = 0;
            let reaches = |(_, count): &&(f64, u64)| {
                seen += count;
                seen as f64 >= share * total as f64
            };
            histogram.iter().find(reaches).map_or(0.0, |bucket| bucket.0)
        };
        Distribution { p50: quantile(0.5), p99: quantile(0.99), p999: quantile(0.999), max, histogram }
    }
}

impl Default for Histogram {
    fn default() -> Self {
        Self { buckets: (0..=bucket(LONGEST)).map(|_| Counter::default()).collect(), max: 0.into() }
    }
}

fn bucket(value: u64) -> usize {
    let shift = value.max(1).ilog2().saturating_sub(FINE_BITS);
    ((u64::from(shift) << FINE_BITS) + (value >> shift)) as usize
}

fn middle(bucket: usize) -> u64 {
    let shift = (bucket as u64 >> FINE_BITS).saturating_sub(1);
    ((bucket as u64 - (shift << FINE_BITS)) << shift) + (1 << shift) / 2
}

#[cfg(test)]
mod tests {
    use super::Histogram;

    #[test]
    fn quantiles_are_within_a_percent() {
        let histogram = Histogram::default();
        (1..=10_000).for_each(|value| histogram.record(value * 1000));
        let found = histogram.distribution();
        for (found, exact) in [(found.p50, 5000.0), (found.p99, 9900.0), (found.max, 10_000.0)] {
            assert!((found / exact - 1.0).abs() < 0.01, "{found} for {exact}");
        }
    }
}

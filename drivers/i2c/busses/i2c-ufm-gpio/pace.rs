// SPDX-License-Identifier: GPL-2.0

//! How long to wait between edges. This is arithmetic only.
//!
//! An edge happens at some unknown point within its GPIO call. Between two edges lie the tail of
//! one call and the head of the next, and if both run the same code, those add up to a whole call:
//!
//! ```text
//! CPU   | head : tail |   wait   | head : tail |
//! SCL   _______/~~~~~~~~~~~~~~~~~~~~~~~~\_______
//! ```
//!
//! So each wait starts when a call has returned, and is shorter than its interval by the quickest
//! call yet seen. An interrupt, wherever it lands, can then only lengthen the interval.
//!
//! A call may yet be quicker than any before, when the CPU speeds up. Calls are therefore timed in
//! every byte, and only half of the quickest counts towards the minimums that devices rely on.

use crate::port::Nanos;

// The minimums, from table 23 of the PCU9956A's data sheet. The PCU9654 and PCU9655 have the same.

/// 1 / fUSCL.
const PERIOD: Nanos = 200;
/// tLOW and tHIGH.
const PHASE: Nanos = 50;
/// tHD;DAT is 10 ns. This is more, so that with [`DATA_SETUP`] it makes up tLOW.
const DATA_HOLD: Nanos = PHASE - DATA_SETUP;
/// tSU;DAT.
const DATA_SETUP: Nanos = 30;
/// tBUF, which also covers tSU;STA, tHD;STA and tSU;STO.
const CONDITION: Nanos = 80;

/// The longest that other tasks are kept waiting. A byte at 100 kHz just fits.
const LONGEST_HOLD: Nanos = 110_000;
/// The coarsest clock that times short waits better than `udelay()`.
pub(crate) const COARSEST_TICK: Nanos = 2_000;
/// How many calls are timed before any counts, so that cold caches and interrupts do not mislead.
const SAMPLES: u8 = 32;

/// A clock rate that the bus can run at.
#[derive(Clone, Copy)]
pub(crate) struct Frequency(u32);

impl Frequency {
    /// A zero byte holds the data line low for 9 ms at this rate, well within the time-out.
    pub(crate) const MIN_HZ: u32 = 1_000;
    pub(crate) const MAX_HZ: u32 = 5_000_000;
    pub(crate) const DEFAULT: Self = Self(1_000_000);

    pub(crate) fn new(hertz: u32) -> Option<Self> {
        (Self::MIN_HZ..=Self::MAX_HZ)
            .contains(&hertz)
            .then_some(Self(hertz))
    }

    fn period(self) -> Nanos {
        1_000_000_000_u32.div_ceil(self.0).into()
    }
}

/// What to wait, each from the return of a GPIO call. Zero or less means no wait at all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Waits {
    /// From a rise of the clock to its fall.
    pub(crate) high: Nanos,
    /// From the fall to a change of the data.
    pub(crate) hold: Nanos,
    /// From that change to the rise.
    pub(crate) setup: Nanos,
    /// From the fall to the rise, if the data stays.
    pub(crate) low: Nanos,
    /// From one rise to the next.
    pub(crate) period: Nanos,
    /// Before and after a START, and before a STOP.
    pub(crate) condition: Nanos,
    /// A bit that takes this many calls is slow enough as it is, and need not even read the clock.
    pub(crate) enough_calls: u8,
    /// Whether a byte is over soon enough to be sent with preemption off.
    pub(crate) brief: bool,
}

/// What a transfer finds the machine to be like.
#[derive(Clone, Copy, Default)]
pub(crate) struct Machine {
    /// The most by which a measured time can be wrong.
    pub(crate) tick: Nanos,
    /// Whether a GPIO call may sleep.
    pub(crate) can_sleep: bool,
    /// Whether the same code drives both lines.
    pub(crate) one_controller: bool,
}

/// Learns how quick the machine is, and keeps the waits to match.
pub(crate) struct Pace {
    /// The period to aim for. It has 3 % to spare, for calls that beat the quickest by a little.
    period: Nanos,
    machine: Machine,
    /// The least time yet between two readings of the clock, with a GPIO call between them.
    span: Nanos,
    /// The same with nothing between them.
    reading: Nanos,
    samples: u8,
    waits: Waits,
}

impl Pace {
    pub(crate) fn new(frequency: Frequency) -> Self {
        let period = frequency.period();
        Self {
            period: period + period / 32,
            machine: Machine::default(),
            span: i32::MAX.into(),
            reading: i32::MAX.into(),
            samples: 0,
            waits: Waits::default(),
        }
    }

    /// Prepares for a transfer. What another clocksource measured is forgotten.
    pub(crate) fn begin(&mut self, machine: Machine) {
        if machine.tick != self.machine.tick {
            (self.span, self.reading, self.samples) = (i32::MAX.into(), i32::MAX.into(), 0);
        }
        self.machine = machine;
        self.update();
    }

    pub(crate) fn tick(&self) -> Nanos {
        self.machine.tick
    }

    pub(crate) fn waits(&self) -> &Waits {
        &self.waits
    }

    /// Takes note of the time across one GPIO call. `reading` times the clock itself, if need be.
    #[inline(always)]
    pub(crate) fn learn(&mut self, span: Nanos, reading: impl FnOnce() -> Nanos) {
        if self.samples < SAMPLES || span < self.span {
            self.samples = self.samples.saturating_add(1);
            self.span = self.span.min(span);
            self.reading = self.reading.min(reading());
            self.update();
        }
    }

    #[cold]
    fn update(&mut self) {
        let Machine {
            tick,
            can_sleep,
            one_controller,
        } = self.machine;

        // Lower bounds on the two times. Where a call sleeps, its edge could be anywhere.
        let measured = self.samples >= SAMPLES;
        let span = if measured && !can_sleep {
            (self.span - tick).max(0)
        } else {
            0
        };
        let call = if one_controller {
            (span - self.reading - tick).max(0)
        } else {
            0
        };
        let sure = call / 2;

        // Time that the calls and readings leave over is shared out, for the sake of slow edges.
        let spare = self.period - 3 * self.span - 4 * (self.reading + tick);

        let enough = |calls: &u8| {
            let calls = Nanos::from(*calls);
            sure >= PHASE && calls * sure >= PERIOD && calls * call >= self.period
        };
        let slowest_bit = self.period.max(3 * self.span + 4 * self.reading) + 8 * tick;

        self.waits = Waits {
            high: (PHASE - sure).max(spare / 2),
            hold: (DATA_HOLD - sure).max(spare / 4),
            setup: DATA_SETUP - sure,
            low: PHASE - sure,
            period: (PERIOD - span / 2).max(self.period - span),
            condition: CONDITION.max(self.period / 4),
            enough_calls: [2, 3].into_iter().find(enough).unwrap_or(u8::MAX),
            brief: !can_sleep && 10 * slowest_bit <= LONGEST_HOLD,
        };
    }
}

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
//! A call may yet be quicker than any before, when the CPU speeds up. Only 5/8 of the quickest
//! therefore counts towards the minimums that devices rely on. The last call of every byte is timed,
//! and if even that share proves too much, the byte is known to be spoilt.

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

/// Calls that take this long meet the minimums within a byte by themselves.
const AMPLE_CALL: Nanos = PERIOD / 2;
/// The longest that other tasks are kept waiting. A byte at 100 kHz just fits.
const LONGEST_HOLD: Nanos = 110_000;
/// How many calls are timed before any counts, so that cold caches and interrupts do not mislead.
const SAMPLES: u8 = 32;

/// A clock rate that the bus can run at.
#[derive(Clone, Copy)]
pub(crate) struct Frequency {
    /// The period to aim for. It has 1 % to spare, for calls that beat the quickest by a little.
    period: Nanos,
}

impl Frequency {
    /// A zero byte holds the data line low for 9 ms at this rate, well within the time-out.
    pub(crate) const MIN_HZ: u32 = 1_000;
    pub(crate) const MAX_HZ: u32 = 5_000_000;
    pub(crate) const DEFAULT_HZ: u32 = 1_000_000;

    pub(crate) fn new(hertz: u32) -> Option<Self> {
        (Self::MIN_HZ..=Self::MAX_HZ)
            .contains(&hertz)
            .then(|| Self {
                period: 1_010_000_000_u32.div_ceil(hertz).into(),
            })
    }
}

/// What to wait, each from the return of a GPIO call. Zero or less means no wait at all.
#[derive(Default)]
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
    /// Whether the two calls of a bit that leaves the data as it is are all the delay it needs.
    pub(crate) two_calls_do: bool,
    /// The same for the three calls of a bit that changes the data.
    pub(crate) three_calls_do: bool,
    /// Whether a byte is over soon enough to be sent with preemption off.
    pub(crate) brief: bool,
}

/// What a transfer finds the machine to be like.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Machine {
    /// The most by which a measured time can be wrong.
    pub(crate) tick: Nanos,
    /// Whether a GPIO call may sleep.
    pub(crate) can_sleep: bool,
    /// Whether the same code drives both lines.
    pub(crate) one_controller: bool,
}

/// The least times yet between two readings of the clock.
struct Quickest {
    /// With a GPIO call between them.
    span: Nanos,
    /// With nothing between them.
    reading: Nanos,
    samples: u8,
}

impl Quickest {
    const UNKNOWN: Self = Self {
        span: 1_000_000_000,
        reading: 1_000_000_000,
        samples: 0,
    };
}

/// Learns how quick the machine is, and keeps the waits to match.
pub(crate) struct Pace {
    period: Nanos,
    machine: Machine,
    quickest: Quickest,
    /// With the present waits, a call must take this long for the minimums to be met.
    relied_on: Nanos,
    waits: Waits,
}

impl Pace {
    pub(crate) fn new(frequency: Frequency) -> Self {
        Self {
            period: frequency.period,
            machine: Machine::default(),
            quickest: Quickest::UNKNOWN,
            relied_on: 0,
            waits: Waits::default(),
        }
    }

    /// Prepares for a transfer. What another clocksource measured is forgotten.
    pub(crate) fn begin(&mut self, machine: Machine) {
        if machine != self.machine {
            (self.machine, self.quickest) = (machine, Quickest::UNKNOWN);
            self.update();
        }
    }

    pub(crate) fn tick(&self) -> Nanos {
        self.machine.tick
    }

    pub(crate) fn waits(&self) -> &Waits {
        &self.waits
    }

    /// Whether the time across one GPIO call is worth giving to [`Self::learn`].
    pub(crate) fn is_news(&self, span: Nanos) -> bool {
        span < self.quickest.span || self.quickest.samples < SAMPLES
    }

    /// Takes note of two measurements, and returns whether the waits so far were long enough.
    pub(crate) fn learn(&mut self, span: Nanos, reading: Nanos) -> bool {
        let quickest = &mut self.quickest;
        quickest.samples = quickest.samples.saturating_add(1);
        quickest.span = quickest.span.min(span);
        quickest.reading = quickest.reading.min(reading);

        let sound = (span - quickest.reading).max(0) >= self.relied_on;
        self.update();
        sound
    }

    fn update(&mut self) {
        let (machine, quickest) = (&self.machine, &self.quickest);

        // Lower bounds on the time of a call with a reading, and without. Where a call sleeps, its
        // edge could be anywhere within it.
        let span = if quickest.samples >= SAMPLES && !machine.can_sleep {
            (quickest.span - machine.tick).max(0)
        } else {
            0
        };
        let call = if machine.one_controller {
            (span - quickest.reading - machine.tick).max(0)
        } else {
            0
        };
        let sure = call * 5 / 8;
        let suffice =
            |calls| sure >= PHASE && calls * sure >= PERIOD && calls * call >= self.period;

        // The time that the longest kind of bit leaves over is shared out, for slow edges.
        let busy = 3 * quickest.span + 4 * (quickest.reading + machine.tick);
        let spare = self.period - busy;

        self.relied_on = sure.min(AMPLE_CALL);
        self.waits = Waits {
            high: (PHASE - sure).max(spare / 2),
            hold: (DATA_HOLD - sure).max(spare / 4),
            setup: DATA_SETUP - sure,
            low: PHASE - sure,
            period: (PERIOD - sure).max(self.period - span),
            condition: CONDITION.max(self.period / 4),
            two_calls_do: suffice(2),
            three_calls_do: suffice(3),
            brief: !machine.can_sleep
                && 10 * (self.period.max(busy) + 4 * machine.tick) <= LONGEST_HOLD,
        };
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Turns messages into edges.
//!
//! The ninth bit of a byte leaves both lines high, and there the bus can rest for any time. So a
//! transfer is a row of *bursts* of a byte at most, and other tasks run between them.

use crate::{
    message::Write,
    pace::{Frequency, Machine, Pace, COARSEST_TICK},
    port::{Nanos, Port},
};
use kernel::{
    error::{code::EIO, Result},
    processor::cpu_relax,
};

/// A device may reset its interface when a line has been low for this long.
const TIME_OUT: Nanos = 25_000_000;

/// What lasts from one transfer to the next.
pub(crate) struct Wire {
    pace: Pace,
    /// False after a STOP that failed, which may have left a line low.
    idle: bool,
}

impl Wire {
    /// Both lines must be high.
    pub(crate) fn new(frequency: Frequency) -> Self {
        Self {
            pace: Pace::new(frequency),
            idle: true,
        }
    }

    /// Makes one transfer, and ends it with a STOP whatever goes wrong.
    ///
    /// Fails with [`EIO`] if a device may have timed out, or with the error of a GPIO call.
    pub(crate) fn send<'a>(
        &mut self,
        port: &impl Port,
        mut writes: impl Iterator<Item = Write<'a>>,
    ) -> Result {
        self.pace.begin(Machine {
            tick: port.tick(),
            can_sleep: port.can_sleep(),
            one_controller: port.has_one_controller(),
        });
        let mut transfer = Transfer {
            port,
            pace: &mut self.pace,
            idle: &mut self.idle,
            sda: true,
            rose: None,
            both_high: 0,
            stalled: false,
        };
        // Normally the first of these has nothing to do.
        transfer.stop()?;
        let sent = writes.try_for_each(|write| transfer.write(&write));
        sent.and(transfer.stop())
    }
}

/// A transfer in progress. Between its methods the clock line is high.
struct Transfer<'a, P> {
    port: &'a P,
    pace: &'a mut Pace,
    /// Whether there has been a STOP since the last START.
    idle: &'a mut bool,
    /// The level of the data line.
    sda: bool,
    /// A reading of the clock from after the last edge, if there is one.
    rose: Option<Nanos>,
    /// When both lines were last known to be high.
    both_high: Nanos,
    /// Whether a line may have been low for too long in this burst.
    stalled: bool,
}

impl<P: Port> Transfer<'_, P> {
    fn write(&mut self, write: &Write<'_>) -> Result {
        if !*self.idle {
            // A repeated START has a clock of its own.
            self.burst(|this| this.timed_bit(true))?;
        }
        self.burst(|this| {
            this.start()?;
            this.byte(write.first)
        })?;
        for &byte in write.second.iter().chain(write.data) {
            self.burst(|this| this.byte(byte))?;
        }
        if write.stop {
            self.stop()?;
        }
        Ok(())
    }

    fn start(&mut self) -> Result {
        let condition = self.pace.waits().condition;
        *self.idle = false;
        self.delay(condition);
        self.set_sda(false)?;
        self.delay(condition);
        Ok(())
    }

    /// Makes the bus idle, from any state.
    fn stop(&mut self) -> Result {
        if *self.idle {
            return Ok(());
        }
        // After an error the level is in doubt, so have the line driven in any case.
        (self.sda, self.rose) = (true, None);
        self.burst(|this| {
            this.timed_bit(false)?;
            this.delay(this.pace.waits().condition);
            this.set_sda(true)?;
            (*this.idle, this.rose) = (true, None);
            Ok(())
        })
    }

    /// Runs `edges`, which must leave both lines high, and fails if a line was low for too long.
    #[inline(always)]
    fn burst(&mut self, edges: impl FnOnce(&mut Self) -> Result) -> Result {
        let port = self.port;
        port.offer_cpu();
        let _held = self.pace.waits().brief.then(|| port.hold_cpu());

        self.stalled = false;
        self.both_high = port.now();
        self.rose.get_or_insert(self.both_high);
        edges(self)?;
        let end = *self.rose.get_or_insert_with(|| port.now());
        self.note_both_high(end);

        if self.stalled {
            return Err(EIO);
        }
        Ok(())
    }

    fn note_both_high(&mut self, now: Nanos) {
        self.stalled |= now - self.both_high + self.pace.tick() >= TIME_OUT;
        self.both_high = now;
    }

    /// Eight bits, the highest first, and a ninth that is high.
    fn byte(&mut self, byte: u8) -> Result {
        // One bit of each byte is timed, so that a CPU that speeds up is soon noticed.
        self.timed_bit(byte & 0x80 != 0)?;

        let bits = (u32::from(byte) << 1) | 1;
        for place in (0..8).rev() {
            let level = (bits >> place) & 1 != 0;
            let calls = 2 + u8::from(level != self.sda);
            if calls >= self.pace.waits().enough_calls {
                self.untimed_bit(level)?;
            } else {
                self.timed_bit(level)?;
            }
        }
        Ok(())
    }

    /// One clock, on a machine whose GPIO calls are all the delay that it needs.
    #[inline(always)]
    fn untimed_bit(&mut self, level: bool) -> Result {
        self.rose = None;
        self.port.set_scl(false)?;
        if level != self.sda {
            self.set_sda(level)?;
        }
        self.port.set_scl(true)
    }

    /// One clock, with every wait.
    #[inline(always)]
    fn timed_bit(&mut self, level: bool) -> Result {
        let port = self.port;
        let rose = self.rose.unwrap_or_else(|| port.now());

        if self.pace.waits().high > 0 {
            self.wait(rose, self.pace.waits().high);
        }
        port.set_scl(false)?;
        if level == self.sda {
            self.delay(self.pace.waits().low);
        } else {
            self.delay(self.pace.waits().hold);
            self.set_sda(level)?;
            self.delay(self.pace.waits().setup);
        }
        let before = self.wait(rose, self.pace.waits().period);
        port.set_scl(true)?;
        let after = port.now();

        self.rose = Some(after);
        self.pace.learn(after - before, || {
            let first = port.now();
            port.now() - first
        });
        if level {
            self.note_both_high(after);
        }
        Ok(())
    }

    #[inline(always)]
    fn set_sda(&mut self, level: bool) -> Result {
        self.sda = level;
        self.port.set_sda(level)
    }

    /// Waits for at least `duration`.
    #[inline(always)]
    fn delay(&self, duration: Nanos) {
        if duration > 0 {
            self.wait(self.port.now(), duration);
        }
    }

    /// Waits until `duration` has surely passed since a reading of the clock, and reads it again.
    #[inline(always)]
    fn wait(&self, since: Nanos, duration: Nanos) -> Nanos {
        let tick = self.pace.tick();
        if tick > COARSEST_TICK {
            // `udelay()` may return a little early.
            self.port.spin(duration + duration / 16 + 1_000);
            return self.port.now();
        }
        let end = since + duration + tick;
        loop {
            let now = self.port.now();
            if now >= end {
                return now;
            }
            cpu_relax();
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Keeps a chip showing its state, from probe to unbind, through errors and sleep.

use crate::{
    abstractions::{led::Registration, notifier::Notifier},
    chip::controls::Chip,
    chip::faults::Report,
    chip::retry::Retry,
    chip::wiring::Wiring,
    part::channels::Channels,
    sysfs::led::Led,
    wire::render::{render, Image, Role, View},
    wire::shadow::Shadow,
};
use kernel::{prelude::*, sync::Arc, time::Delta};

/// How long a chip is dark before it goes to sleep.
const IDLE: Delta = Delta::from_secs(5);

/// Tries at a chip's last write, after which nothing could mend it.
const LAST_TRIES: usize = 3;

/// Where a chip is in its life. Only a running chip is written to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Running,
    /// Being reset, perhaps on behalf of another chip.
    Resetting,
    Suspended,
    /// Not started yet, or shut down.
    Stopped,
}

/// All of a chip that the bus's mutex protects. Dropping it takes the registry's lock.
pub(crate) struct Hardware {
    pub(crate) chip: Arc<Chip>,
    pub(crate) leds: KVec<Registration<Led>>,
    pub(crate) shadow: Shadow,
    pub(crate) wiring: Wiring,
    pub(crate) phase: Phase,
    pub(crate) report: Report,
    pub(crate) notifier: Notifier,
    retry: Retry,
    /// Whether the chip has been told to sleep.
    asleep: bool,
    dark_since: Option<Delta>,
    /// When a single shot ends.
    shot_ends: Option<Delta>,
    /// `monitor_interval_ms`, and when the next check is due.
    monitor: Option<(u32, Delta)>,
}

impl Hardware {
    pub(crate) fn new(chip: Arc<Chip>, shadow: Shadow, wiring: Wiring, notifier: Notifier) -> Self {
        Self {
            chip,
            leds: KVec::new(),
            shadow,
            wiring,
            phase: Phase::Stopped,
            report: Report::default(),
            notifier,
            retry: Retry::default(),
            asleep: false,
            dark_since: None,
            shot_ends: None,
            monitor: None,
        }
    }

    /// Whether the chip is in normal use, with nothing in doubt.
    pub(crate) fn is_steady(&self) -> bool {
        self.may_hear_groups() && self.retry.due().is_none()
    }

    /// Whether a write to one of its group addresses may reach the chip.
    pub(crate) fn may_hear_groups(&self) -> bool {
        self.phase == Phase::Running && !self.asleep
    }

    pub(crate) fn is_asleep(&self) -> bool {
        self.asleep
    }

    /// A current sink that has slept needs a reset before it can dim or blink again.
    fn can_sleep(&self) -> bool {
        !self.chip.settings.part.sinks_current() || self.wiring.own_reset().is_some()
    }

    fn everything(&self) -> View {
        View {
            shown: self.chip.settings.declared,
            listening: true,
        }
    }

    fn render(&self, view: View) -> Image {
        render(
            &self.chip.settings,
            &self.chip.state(),
            view,
            &self.shadow.image.registers,
        )
    }

    /// What the chip should hold in normal use.
    pub(crate) fn target(&self) -> Image {
        self.render(self.everything())
    }

    /// Wakes the chip if need be, and shows a view of the state.
    fn show(&mut self, view: View) -> Result {
        if self.asleep {
            let sinks_current = self.chip.settings.part.sinks_current();
            if let Some(line) = self.wiring.reset.as_ref().filter(|_| sinks_current) {
                line.pulse()?;
                self.shadow.forget();
            }
            self.asleep = false;
        }

        let (target, before) = (self.render(view), self.shadow.image.groups);
        self.shadow.sync(&target)?;
        if target.groups != before {
            let mut state = self.chip.state();
            let new = |role| target.groups.contains(&role) && !before.contains(&role);
            state.started(|run| new(Role::in_run(run)), self.chip.bus.now());
            self.shot_ends = state.next_end();
        }
        Ok(())
    }

    /// Switches every output off, and only then the oscillator.
    fn sleep(&mut self) -> Result {
        if !self.asleep {
            self.show(View {
                shown: Channels::NONE,
                listening: false,
            })?;
            self.asleep = true;
        }
        self.shadow
            .sync(&Image::asleep(self.chip.settings.part.map))
    }

    /// Notes how some traffic went. After a failure, the timer tries again until all is well.
    pub(crate) fn account<T>(&mut self, result: Result<T>) -> Result<T> {
        let Err(error) = result else {
            return result;
        };
        // The chip may have lost power. Later failures cost only their own registers, so that a
        // noisy bus still makes progress.
        if self.retry.due().is_none() {
            self.shadow.forget();
        }
        let now = self.chip.bus.now();
        self.retry.failed(now);
        if self.retry.may_log(now) {
            dev_err!(
                self.chip.dev,
                "transfer failed ({error:?}), retrying: check the chip's power and the bus wiring\n"
            );
        }
        Err(error)
    }

    /// Takes note of ended shots and of darkness, and says whether it is time to sleep.
    fn observe(&mut self) -> bool {
        let mut state = self.chip.state();
        let spent = core::mem::take(&mut state.spent);
        if !spent.is_empty() {
            for led in self
                .leds
                .iter()
                .filter(|led| led.ops().channels.overlaps(spent))
            {
                led.ops().show_levels(&state, led.classdev());
            }
        }
        self.shot_ends = state.next_end();
        let dark = state.is_dark(self.chip.settings.declared);
        drop(state);

        if !dark || !self.can_sleep() {
            self.dark_since = None;
            return false;
        }
        let now = self.chip.bus.now();
        now >= *self.dark_since.get_or_insert(now) + IDLE || self.asleep
    }

    /// Brings the chip up to date now.
    pub(crate) fn flush(&mut self) -> Result {
        if self.phase != Phase::Running {
            return Ok(());
        }
        let result = if self.observe() {
            self.sleep()
        } else {
            self.show(self.everything())
        };
        self.account(result)?;
        self.retry.succeeded();
        Ok(())
    }

    /// Brings the chip up to date, unless it is failing and has to wait for its next try.
    pub(crate) fn catch_up(&mut self) {
        if self.retry.due().is_none() {
            let _ = self.flush();
        }
    }

    /// Writes every register again.
    pub(crate) fn rewrite(&mut self) -> Result {
        self.shadow.forget();
        self.flush()
    }

    /// Takes the bytes of a frame that starts at channel `offset` into the state.
    pub(crate) fn take_frame(&self, offset: usize, frame: &[u8]) {
        let mut state = self.chip.state();
        for led in &self.leds {
            led.ops()
                .take_frame(&mut state, led.classdev(), offset, frame);
        }
    }

    /// When [`Self::tick`] next has something to do.
    pub(crate) fn due(&self) -> Option<Delta> {
        if self.phase != Phase::Running {
            return None;
        }
        let bedtime = self
            .dark_since
            .filter(|_| !self.asleep)
            .map(|since| since + IDLE);
        let routine = [bedtime, self.shot_ends, self.monitor.map(|(_, due)| due)];
        self.retry.due().or(routine.into_iter().flatten().min())
    }

    /// Does what is due. Failures are left to the next try.
    pub(crate) fn tick(&mut self) {
        let now = self.chip.bus.now();
        if self.due().is_some_and(|due| due <= now)
            && self.flush().is_ok()
            && self.monitor.is_some_and(|(_, due)| due <= now)
        {
            let _ = self.inspect();
            self.set_monitor(self.monitor_interval());
        }
    }

    pub(crate) fn monitor_interval(&self) -> u32 {
        self.monitor.map_or(0, |(ms, _)| ms)
    }

    /// Sets the next check for a whole interval from now. Zero ends the checks.
    pub(crate) fn set_monitor(&mut self, ms: u32) {
        self.monitor = (ms > 0).then(|| (ms, self.chip.bus.now() + Delta::from_millis(ms.into())));
    }

    /// Mends whatever the chip has lost, and looks for faults.
    fn inspect(&mut self) -> Result {
        if !self.chip.settings.part.readable() {
            return self.rewrite();
        }
        let intact = self.shadow.verify();
        if !self.account(intact)? {
            if self.retry.may_log(self.chip.bus.now()) {
                dev_warn!(
                    self.chip.dev,
                    "the chip lost its registers: check its power and RESET\n"
                );
            }
            self.rewrite()?;
        }
        self.poll_faults()
    }

    /// Leaves only `shown` lit, with no group address, and then keeps off the bus.
    fn leave(&mut self, phase: Phase, shown: Channels) {
        let dark = self.chip.state().is_dark(shown);
        // Whoever has the chip next could not know that it needs a reset, so it sleeps only if we
        // are coming back.
        let sleep = dark && phase == Phase::Suspended && self.can_sleep();
        for _ in 0..LAST_TRIES {
            let view = View {
                shown,
                listening: false,
            };
            let result = if sleep { self.sleep() } else { self.show(view) };
            // A bus that hangs would make us wait out its time limit at each try.
            if matches!(self.account(result), Ok(()) | Err(ETIMEDOUT)) {
                break;
            }
        }
        self.phase = phase;
    }

    pub(crate) fn suspend(&mut self) {
        if self.phase == Phase::Running {
            self.leave(Phase::Suspended, self.chip.settings.retained_in_suspend);
        }
    }

    /// Restores the chip after a pause in which it may have lost everything.
    pub(crate) fn resume_from(&mut self, phase: Phase) -> Result {
        if self.phase != phase {
            return Ok(());
        }
        self.phase = Phase::Running;
        self.rewrite()
    }

    /// Leaves the chip for good, for unbind or shutdown.
    pub(crate) fn stop(&mut self) {
        if self.phase == Phase::Running {
            let retained = self.chip.settings.retained_at_shutdown;
            self.leave(Phase::Stopped, retained);
            let enable = self.wiring.enable.as_ref().filter(|line| line.is_private());
            if let Some(line) = enable.filter(|_| self.chip.state().is_dark(retained)) {
                // The outputs are off already, unless the bus has failed too.
                let _ = line.drive(false);
            }
        }
        self.phase = Phase::Stopped;
    }
}

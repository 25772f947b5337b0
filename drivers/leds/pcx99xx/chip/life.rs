// SPDX-License-Identifier: GPL-2.0

//! Keeps a chip showing its state, from probe to unbind, through errors and sleep.

use super::{
    controls::{now, Controls},
    faults::{Check, Report},
    retry::Retry,
    takeover,
    wiring::{Wiring, START_UP},
};
use crate::{
    part::{channels::Channels, values::Registers},
    wire::{
        link::Link,
        plan::{Limits, Plan},
        render::{render, Image, Role, View},
        shadow::Shadow,
    },
};
use kernel::{
    prelude::*,
    sync::Arc,
    time::{delay::fsleep, Delta},
};

/// How long a chip is dark before it goes to sleep.
const IDLE: Delta = Delta::from_secs(5);

/// Tries at a chip's last write, after which nothing could mend it.
const LAST_TRIES: usize = 3;

/// Where a chip is in its life. Only a running chip is written to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Running,
    /// Its RESET line is being pulsed, perhaps on behalf of another chip.
    Held,
    Suspended,
    /// Not started yet, or shut down.
    Stopped,
}

/// All of a chip that its bus's mutex protects.
pub(crate) struct Chip {
    controls: Arc<Controls>,
    shadow: Shadow,
    wiring: Wiring,
    phase: Phase,
    report: Report,
    retry: Retry,
    /// The count of repeated transfers, when it was last looked at.
    repeats: usize,
    /// Whether the chip has been told to sleep.
    asleep: bool,
    dark_since: Option<Delta>,
    /// When a single shot ends.
    shot_ends: Option<Delta>,
    /// `monitor_interval_ms`, and when the next check is due.
    monitor: Option<(u32, Delta)>,
}

impl Chip {
    pub(crate) fn new(controls: Arc<Controls>, link: Link, wiring: Wiring) -> Self {
        Self {
            shadow: Shadow::new(controls.settings.part.map, link),
            controls,
            wiring,
            phase: Phase::Stopped,
            report: Report::default(),
            retry: Retry::default(),
            repeats: 0,
            asleep: false,
            dark_since: None,
            shot_ends: None,
            monitor: None,
        }
    }

    /// Makes the chip show its first state, but leaves OE as it is.
    pub(crate) fn start(&mut self) -> Result {
        self.wiring.release()?;
        takeover::begin(&self.controls, &mut self.shadow, &self.wiring)?;
        self.phase = Phase::Running;
        self.check(Check::Clear).map(drop)
    }

    /// Asserts OE, once the chip is up to date. A failure of that is retried like any other.
    pub(crate) fn enable_outputs(&mut self) -> Result {
        self.catch_up();
        self.wiring.enable_outputs(true)
    }

    pub(crate) fn controls(&self) -> &Controls {
        &self.controls
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }

    pub(crate) fn report(&self) -> &Report {
        &self.report
    }

    /// What the chip is known to hold.
    pub(crate) fn known(&self) -> &Registers {
        &self.shadow.image().registers
    }

    /// For traffic that changes none of the recorded registers.
    pub(crate) fn link(&mut self) -> &mut Link {
        self.shadow.link()
    }

    pub(crate) fn limits(&self) -> Limits {
        self.shadow.limits()
    }

    pub(crate) fn is_asleep(&self) -> bool {
        self.asleep
    }

    /// Whether a write to one of its broadcast addresses may reach the chip.
    pub(crate) fn may_listen(&self) -> bool {
        self.phase == Phase::Running && !self.asleep
    }

    /// Whether the chip is in normal use, with nothing in doubt.
    pub(crate) fn is_steady(&self) -> bool {
        self.may_listen() && self.retry.due().is_none()
    }

    /// Most parts need a reset after sleeping.
    fn can_sleep(&self) -> bool {
        !self.controls.settings.part.sleep_needs_reset || self.wiring.own_reset().is_some()
    }

    fn everything(&self) -> View {
        View {
            shown: self.controls.settings.declared,
            listening: true,
            testing: false,
        }
    }

    fn render(&self, view: View) -> Image {
        render(
            &self.controls.settings,
            &self.controls.state(),
            view,
            self.known(),
        )
    }

    /// What the chip should hold in normal use, and whether one plan can take it there.
    pub(crate) fn target(&self) -> (Registers, bool) {
        let target = self.render(self.everything());
        let simple = self.is_steady() && self.shadow.is_simple(&target);
        (target.registers, simple)
    }

    /// The plan that brings the chip up to date at one STOP, for someone else to send, if one can.
    #[inline(never)]
    pub(crate) fn plan(&mut self) -> Option<Plan> {
        let sleepy = self.observe();
        let (wanted, simple) = self.target();
        (simple && !sleepy).then(|| self.shadow.plan(&wanted, false))
    }

    /// Notes how a plan went that was sent on the chip's behalf.
    pub(crate) fn overhear(&mut self, plan: &Plan, result: Result) {
        // A chip whose last write failed may or may not be listening.
        self.shadow
            .overhear(plan, result.is_ok() && self.is_steady());
        let _ = self.account(result);
    }

    /// Wakes the chip if need be, and shows a view of the state.
    #[inline(never)]
    fn show(&mut self, view: View) -> Result {
        if self.asleep {
            let needed = self.controls.settings.part.sleep_needs_reset;
            if let Some(line) = self.wiring.reset.as_ref().filter(|_| needed) {
                line.pulse()?;
                self.shadow.forget();
            }
            self.asleep = false;
        }

        let (target, before) = (self.render(view), self.shadow.image().groups);
        self.report
            .distrust(target.registers.graded(self.controls.settings.part.map));
        self.shadow.sync(&target)?;
        if target.groups != before {
            let mut state = self.controls.state();
            let new = |role| target.groups.contains(&role) && !before.contains(&role);
            state.started(|run| new(Role::in_run(run)), now());
            self.shot_ends = state.next_end();
        }
        Ok(())
    }

    /// Switches every output off, and only then the oscillator.
    #[inline(never)]
    fn sleep(&mut self) -> Result {
        if !self.asleep {
            self.show(View::leaving(Channels::NONE))?;
            self.asleep = true;
        }
        self.shadow
            .sync(&Image::asleep(self.controls.settings.part.map))
    }

    /// Notes how some traffic went. After a failure, the timer tries again until all is well.
    fn account<T>(&mut self, result: Result<T>) -> Result<T> {
        let repeats = self.link().counters().repeats;
        if core::mem::replace(&mut self.repeats, repeats) != repeats {
            self.complain(fmt!("a transfer stalled for long enough to be dropped, and was repeated: use i2c-ufm-gpio"));
        }
        result.inspect_err(|&error| {
            // The chip may have lost power. Later failures cost only their own registers, so that
            // a noisy bus still makes progress.
            if self.retry.due().is_none() {
                self.shadow.forget();
            }
            self.retry.failed(now(), error == ETIME);
            self.complain(fmt!(
                "transfer failed ({error:?}), retrying: check the chip's power and the bus wiring"
            ));
        })
    }

    fn complain(&mut self, message: kernel::fmt::Arguments<'_>) {
        if self.retry.may_log(now()) {
            dev_err!(self.controls.dev, "{message}\n");
        }
    }

    /// Takes note of shots and of darkness, and says whether it is time to sleep.
    fn observe(&mut self) -> bool {
        let state = self.controls.state();
        self.shot_ends = state.next_end();
        let dark = state.is_dark(self.controls.settings.declared);
        drop(state);

        if !dark || !self.can_sleep() {
            self.dark_since = None;
            return false;
        }
        let now = now();
        now >= *self.dark_since.get_or_insert(now) + IDLE || self.asleep
    }

    /// Brings the chip up to date now.
    pub(crate) fn flush(&mut self) -> Result {
        self.flush_with(self.everything())
    }

    fn flush_with(&mut self, view: View) -> Result {
        if self.phase != Phase::Running {
            return Ok(());
        }
        let result = if self.observe() {
            self.sleep()
        } else {
            self.show(view)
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

    /// Looks for faults.
    pub(crate) fn check(&mut self, check: Check) -> Result<&Report> {
        if self.phase == Phase::Running {
            if check != Check::Temperature {
                let testing = check != Check::Clear;
                self.flush_with(View {
                    testing,
                    ..self.everything()
                })?;
            }
            let result = self
                .report
                .update(check, &self.controls.settings, &mut self.shadow);
            self.account(result)?;
        }
        Ok(&self.report)
    }

    /// When [`Self::tick`] next has something to do.
    pub(crate) fn due(&self) -> Option<Delta> {
        if self.phase != Phase::Running {
            return None;
        }
        let monitor = self.monitor.map(|(_, due)| due);
        if self.retry.is_abandoned() {
            return monitor;
        }
        let bedtime = self
            .dark_since
            .filter(|_| !self.asleep)
            .map(|since| since + IDLE);
        let routine = [bedtime, self.shot_ends, monitor];
        self.retry.due().or(routine.into_iter().flatten().min())
    }

    /// Does what is due. Failures are left to the next try.
    pub(crate) fn tick(&mut self) {
        let flushed = self.flush();
        if self.monitor.is_some_and(|(_, due)| due <= now()) {
            let _ = flushed.and_then(|()| self.inspect());
            self.set_monitor(self.monitor_interval());
        }
    }

    pub(crate) fn monitor_interval(&self) -> u32 {
        self.monitor.map_or(0, |(ms, _)| ms)
    }

    /// Sets the next check for a whole interval from now. Zero ends the checks.
    pub(crate) fn set_monitor(&mut self, ms: u32) {
        self.monitor = (ms > 0).then(|| (ms, now() + Delta::from_millis(ms.into())));
    }

    /// Mends whatever the chip has lost, and looks for faults.
    fn inspect(&mut self) -> Result {
        if !self.controls.settings.part.readable() {
            return self.rewrite();
        }
        let intact = self.shadow.verify();
        if !self.account(intact)? {
            self.complain(fmt!(
                "the chip lost its registers: check its power and RESET"
            ));
            self.rewrite()?;
        }
        self.check(Check::Latched).map(drop)
    }

    /// Keeps off the bus while the chip's RESET line is pulsed.
    pub(crate) fn hold(&mut self) {
        if self.phase == Phase::Running {
            self.phase = Phase::Held;
        }
    }

    /// Restores the chip after a reset of either kind.
    pub(crate) fn recover(&mut self) -> Result {
        if self.phase == Phase::Held {
            self.phase = Phase::Running;
        }
        self.rewrite()
    }

    /// Leaves only `shown` lit, with no broadcast address, and then keeps off the bus.
    fn leave(&mut self, phase: Phase, shown: Channels) {
        let dark = self.controls.state().is_dark(shown);
        // Whoever has the chip next could not know that it needs a reset, so it sleeps only if we
        // are coming back.
        let sleep = dark && phase == Phase::Suspended && self.can_sleep();
        for _ in 0..LAST_TRIES {
            let view = View::leaving(shown);
            let result = if sleep { self.sleep() } else { self.show(view) };
            // A bus that hangs would make us wait out its time limit at each try.
            if matches!(self.account(result), Ok(()) | Err(ETIMEDOUT)) {
                break;
            }
        }
        if dark && phase == Phase::Stopped {
            // The outputs are off already, unless the bus has failed too.
            let _ = self.wiring.enable_outputs(false);
        }
        self.phase = phase;
    }

    pub(crate) fn suspend(&mut self) {
        if self.phase == Phase::Running {
            self.leave(Phase::Suspended, self.controls.settings.retained_in_suspend);
        }
    }

    /// Restores the chip, and the lines too, since their controller may have forgotten them. With
    /// `restore`, another kernel may have done anything to it, such as letting it sleep.
    pub(crate) fn resume(&mut self, restore: bool) {
        if self.phase != Phase::Suspended {
            return;
        }
        // Its power may only just have come back.
        fsleep(START_UP);
        let released = self.wiring.release();
        if restore {
            self.shadow.adopt(Registers::EMPTY, Channels::NONE);
            self.asleep = self.can_sleep();
            self.dark_since = None;
        }
        self.phase = Phase::Running;
        self.shadow.forget();
        // A failed transfer is retried, and must not fail the system's resume.
        let _ = self.flush();
        if let Err(error) = released.and(self.wiring.enable_outputs(true)) {
            dev_err!(
                self.controls.dev,
                "cannot drive RESET or OE after resume ({error:?})\n"
            );
        }
    }

    /// Leaves the chip for good, for unbind or shutdown.
    pub(crate) fn stop(&mut self) {
        if self.phase == Phase::Running {
            self.leave(Phase::Stopped, self.controls.settings.retained_at_shutdown);
        }
        self.phase = Phase::Stopped;
    }
}

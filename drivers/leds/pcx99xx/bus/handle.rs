// SPDX-License-Identifier: GPL-2.0

//! The way to one chip, for all that is done to it from above.

use super::{
    line::{LineUser, SharedLine},
    worker::{Bus, ChipLeds, Member, Place},
};
use crate::{
    chip::{
        controls::{now, Controls},
        faults::{Check, Report},
        life::{Chip, Phase},
        wiring::START_UP,
    },
    light::state::State,
};
use core::ops::Deref;
use kernel::{
    prelude::*,
    sync::Arc,
    time::{delay::fsleep, Delta},
};

/// The longest wait for a turn at the bus, however slow the last user was.
const LONGEST_TURN: Delta = Delta::from_secs(2);

/// A chip's place on its bus. It stands for the chip's [`Controls`] too.
#[derive(Clone)]
pub(crate) struct ChipHandle {
    pub(super) bus: Arc<Bus>,
    pub(super) place: Place,
    controls: Arc<Controls>,
    reset: Option<Arc<SharedLine>>,
}

impl Deref for ChipHandle {
    type Target = Arc<Controls>;

    fn deref(&self) -> &Arc<Controls> {
        &self.controls
    }
}

impl ChipHandle {
    pub(crate) fn new(bus: Arc<Bus>, adapter: usize, controls: Arc<Controls>) -> Self {
        Self {
            bus,
            place: (adapter, controls.settings.address),
            controls,
            reset: None,
        }
    }

    /// Tells the handle of its RESET line, which starting, stopping and resetting have to lock.
    pub(crate) fn set_reset(&mut self, user: Option<&LineUser>) {
        self.reset = user.map(LineUser::shared);
    }

    /// Changes the state, and has the bus's worker show it. Works in any context.
    pub(crate) fn update<R>(&self, change: impl FnOnce(&mut State) -> R) -> R {
        let result = change(&mut self.state());
        self.bus.wake(self.settings.address);
        result
    }

    /// Changes the state, and shows that apart from the changes before and after it. It may sleep.
    pub(crate) fn update_alone(&self, change: impl FnOnce(&mut State)) {
        self.visit(|member| member.chip.catch_up());
        self.update(change);
        self.visit(|member| member.chip.catch_up());
    }

    /// Waits for the bus, and works on the chip, if it is on the bus.
    fn visit<R>(&self, f: impl FnOnce(&mut Member) -> R) -> Option<R> {
        self.bus.lock().with(self.place, f)
    }

    /// As [`Self::visit`], but fails outside the chip's time on the bus.
    pub(crate) fn with_chip<R>(&self, f: impl FnOnce(&mut Chip) -> Result<R>) -> Result<R> {
        self.visit(|member| f(&mut member.chip)).ok_or(ENODEV)?
    }

    /// Whether it is the first of its kind, write-only or readable, among chips of the other kind.
    pub(crate) fn mixes_kinds(&self) -> bool {
        let bus = self.bus.lock();
        let beside = |other: &&Member| other.place.0 == self.place.0 && other.place != self.place;
        let readable = self.settings.part.readable();
        let alike = |other: &Member| other.settings().part.readable() == readable;
        bus.members().any(|other| beside(&other)) && !bus.members().filter(beside).any(alike)
    }

    /// Looks for faults.
    pub(crate) fn check(&self, check: Check) -> Result<Report> {
        self.with_chip(|chip| chip.check(check).cloned())
    }

    /// Looks for faults on behalf of anyone. No LED shows it, and all such readers together get a
    /// tenth of the bus's time. They wait for their turn, and share a check that began meanwhile.
    #[inline(never)]
    pub(crate) fn check_gently(&self) -> Result<Report> {
        let arrival = now();
        loop {
            let mut bus = self.bus.lock();
            let (start, open_from) = (now(), *bus.open_from());
            let report = bus.with(self.place, |Member { chip, .. }| {
                if chip.is_checked_since(arrival) {
                    return Some(Ok(chip.report().clone()));
                }
                (start >= open_from).then(|| chip.check(Check::Gentle).cloned())
            });
            if let Some(report) = report.ok_or(ENODEV)? {
                *bus.open_from() = open_from.max(now() + ((now() - start) * 9).min(LONGEST_TURN));
                return report;
            }
            drop(bus);
            if current!().signal_pending() {
                return Err(ERESTARTSYS);
            }
            fsleep(open_from - start);
        }
    }

    /// Shows a frame that starts at channel `offset`.
    pub(crate) fn show_frame(&self, offset: usize, frame: &[u8]) -> Result {
        let show = |member: &mut Member| {
            member.take_frame(offset, frame);
            member.chip.flush()
        };
        self.visit(show).ok_or(ENODEV)?
    }

    /// Works on the chip at a time when no other chip is resetting it.
    pub(crate) fn with_reset_locked(&self, f: impl FnOnce(&mut Chip)) {
        let _line = self.reset.as_ref().map(|shared| shared.lock());
        self.visit(|member| f(&mut member.chip));
    }

    /// Puts a chip that is not started yet on its bus.
    pub(crate) fn insert(&self, chip: impl Init<Chip>, leds: Arc<dyn ChipLeds>) -> Result {
        let place = self.place;
        let member = KBox::init(init!(Member { place, chip <- chip, leds }), GFP_KERNEL)?;
        self.bus.lock().insert(member)
    }

    /// Starts it.
    #[inline(never)]
    pub(crate) fn start(&self) -> Result {
        let mut shared = self.reset.as_ref().map(|shared| shared.lock());
        // A chip that fell asleep with the line to itself must pulse RESET now, before this one is
        // set up. It will not sleep again.
        if let Some(shared) = shared.as_mut().filter(|shared| shared.newly_shared) {
            shared.newly_shared = false;
            for handle in &shared.chips {
                let _ = handle.with_chip(Chip::flush);
            }
        }
        self.with_chip(Chip::start)
    }

    /// Stops the chip, and takes it off its bus.
    pub(crate) fn remove(&self) {
        self.with_reset_locked(Chip::stop);
        let member = self.bus.lock().remove(self.place);
        drop(member);
    }

    /// Pulses the chip's RESET line, and restores every chip on it.
    pub(crate) fn reset_by_pin(&self) -> Result {
        let refuse = |error, reason| {
            dev_err!(self.dev, "cannot reset by pin: {reason}\n");
            error
        };
        let Some(shared) = self.reset.as_ref().map(|shared| shared.lock()) else {
            return Err(refuse(EINVAL, "the chip's node has no reset-gpios"));
        };
        if shared.foreign {
            let reason = "the line also leads to another driver's device";
            return Err(refuse(EBUSY, reason));
        }
        self.with_chip(running)?;
        for handle in &shared.chips {
            handle.visit(|member| member.chip.hold());
        }
        let pulsed = shared.gpio.iter().try_for_each(|line| line.pulse());
        let mut result = pulsed;
        for handle in &shared.chips {
            let recovered = handle.visit(|member| member.chip.recover());
            handle.bus.note_released();
            result = result.and(recovered.unwrap_or(Ok(())));
        }
        result
    }

    /// Sends the chip's software reset, and restores every chip on the controller. The reset may
    /// pass through a multiplexer, in either direction.
    pub(crate) fn reset_by_bus(&self) -> Result {
        let mut bus = self.bus.lock();
        // It would reach a chip whose RESET is being pulsed, which must not be addressed. That
        // chip may be waiting for another controller, which must not hold us up for long.
        bus.wait_for_resets(LONGEST_TURN)?;
        let sequence = self.settings.part.software_reset;
        bus.with(self.place, |member| running(&mut member.chip))
            .ok_or(ENODEV)??;
        let sent = bus.with(self.place, |member| member.chip.link().reset_bus(sequence));
        fsleep(START_UP);
        let restore = |member: &mut Member| {
            if member.settings().part.software_reset == sequence {
                member.chip.recover()
            } else {
                member.chip.rewrite()
            }
        };
        sent.ok_or(ENODEV)?.and(bus.for_each(|_| true, restore))
    }
}

/// User space still runs while devices are shut down.
fn running(chip: &mut Chip) -> Result {
    (chip.phase() == Phase::Running).then_some(()).ok_or(ENODEV)
}

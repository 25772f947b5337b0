// SPDX-License-Identifier: GPL-2.0

//! Brings a chip up to date, and keeps trying if that fails.

use super::{
    controls::now,
    life::{Chip, Phase},
    status::{Freshness, Power},
};
use crate::{
    abstractions::series::ETIME,
    light::{blink::Delays, curve::Curve, levels::Output, playback::Engine},
    part::{channels::Channels, values::Registers},
    wire::{
        image::Gate,
        plan::Plan,
        render::{Purpose, Scene, View},
        scratch::Scratch,
    },
};
use kernel::{fmt, prelude::*, time::Delta};

/// What the bus and the CPU are left, after a flush that took longer than an effect's step.
const REST: Delta = Delta::from_millis(2);

/// What a chip needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Light,
    Sleep,
}

/// What a chip should hold.
pub(crate) struct Target<'a> {
    pub(crate) registers: &'a Registers,
    /// Whether one plan can take it there.
    pub(crate) is_simple: bool,
}

impl Chip {
    fn whole_view(&self, purpose: Purpose) -> View {
        View {
            shown: self.controls.settings.declared,
            purpose,
        }
    }

    fn scene(&self, view: View, gate: Gate) -> Scene<'_> {
        Scene {
            settings: &self.controls.settings,
            levels: &self.levels,
            playback: &self.playback,
            offset: self.offset,
            known: self.known(),
            may_split: self.shadow.may_split(),
            view,
            gate,
        }
    }

    /// Collects new levels, if they are all that the chip needs, and puts them in `wanted`. They
    /// must then be sent. Returns their channels.
    fn collect_levels(&mut self, wanted: &mut Registers) -> Option<Channels> {
        if self.freshness != Freshness::UpToDate {
            return None;
        }
        let settings = &self.controls.settings;
        let changed = self.controls.state().collect_levels(&mut self.levels)?;
        let has_curve = |output: &Output| output.curve != Curve::Linear;
        // A duty and its gain must change together, which such a chip has to be told.
        if settings.change_on_ack && changed.pick(&self.levels.outputs).any(has_curve) {
            return None;
        }
        if self.can_sleep() {
            let is_dark = self.levels.is_dark(settings, settings.declared);
            self.power.note_light(is_dark, now);
        }

        let changed = settings.with_followers(changed);
        let view = self.whole_view(Purpose::Use);
        self.scene(view, self.shadow.image().gate)
            .render_levels(changed, wanted);
        self.report
            .note_currents(settings, &self.levels, wanted, changed);
        Some(changed)
    }

    /// Collects the levels and the playback of this moment.
    pub(super) fn advance(&mut self, view: View) -> Result<Need> {
        self.freshness.invalidate();
        let (controls, now) = (&self.controls, now());
        let mut timeline = controls.timeline();
        controls.state().begin_rendering();
        controls.collect(&mut timeline, &mut self.levels, now)?;

        let is_dark = self.can_sleep() && self.levels.is_dark(&controls.settings, view.shown);
        self.power.note_light(is_dark, || now);
        let (need, shown) = if is_dark && self.power.should_sleep(now) {
            (Need::Sleep, Channels::NONE)
        } else {
            (Need::Light, view.shown)
        };
        timeline.play(now, shown, view.purpose.presence(), &mut self.playback);

        let mut state = controls.state();
        let mut corrected = false;
        for effect in timeline.effects() {
            let on_blinker = effect.engine == Some(Engine::Blinker);
            corrected |= state.note_running(effect.led, Delays::of(&effect.cycle), on_blinker);
        }
        self.refresh.note(corrected, state.has_ended(), now);
        Ok(need)
    }

    /// Wakes the chip if need be, and shows a view of what was last collected.
    pub(super) fn show(&mut self, view: View) -> Result {
        if self.is_asleep() && self.controls.settings.part.sleep_needs_reset {
            self.shadow.forget();
            if let Some(line) = &self.wiring.reset {
                line.pulse()?;
            }
        }
        if self.is_asleep() {
            self.power = Power::Awake;
        }

        // GRPPWM changes its use only while it gates nothing.
        let gate = Scene::gate_for(&self.playback);
        if gate != self.shadow.image().gate {
            self.show_with(view, Gate::Open)?;
        }
        self.show_with(view, gate)?;

        let now = now();
        if self.controls.timeline().confirm(now) {
            self.playback.until = Some(now);
        } else if self.playback.until.is_some_and(|until| until < now) {
            self.playback.until = Some(now + REST);
        }
        Ok(())
    }

    fn show_with(&mut self, view: View, gate: Gate) -> Result {
        let Scratch { target, draft } = &mut *self.scratch.lock();
        self.scene(view, gate).render(target);
        let settings = &self.controls.settings;
        self.report
            .note_currents(settings, &self.levels, &target.registers, settings.declared);
        self.shadow.sync(target, draft)
    }

    /// Switches every output off, and only then the oscillator.
    pub(super) fn sleep(&mut self) -> Result {
        if !self.is_asleep() {
            self.show(View {
                shown: Channels::NONE,
                purpose: Purpose::Suspend,
            })?;
            self.power = Power::Asleep;
        }
        self.shadow.sleep(&mut self.scratch.lock().draft)
    }

    /// Sends new levels, and says so, if they are all that the chip needs.
    // Out of line, so that a flush that has more to do does not carry its frame.
    #[inline(never)]
    fn send_levels(&mut self) -> Result<bool> {
        let mut wanted = Registers::EMPTY;
        let Some(changed) = self.collect_levels(&mut wanted) else {
            return Ok(false);
        };
        let has_all = self.controls.settings.declared.without(changed).is_empty();
        self.shadow.write(&wanted, has_all)?;
        Ok(true)
    }

    fn try_flush(&mut self, purpose: Purpose) -> Result {
        if purpose == Purpose::Use && self.send_levels()? {
            return Ok(());
        }
        if self.controls.settings.part.readable() && !self.shadow.engines_run()? {
            self.controls.timeline().lose_engines();
        }
        let view = self.whole_view(purpose);
        match self.advance(view)? {
            Need::Light => self.show(view),
            Need::Sleep => self.sleep(),
        }
    }

    pub(super) fn flush_for(&mut self, purpose: Purpose) -> Result {
        if self.phase == Phase::Running {
            let result = self.try_flush(purpose);
            self.note_result(result)?;
            self.freshness = if self.is_asleep() {
                Freshness::Stale
            } else {
                Freshness::UpToDate
            };
        }
        Ok(())
    }

    /// Brings the chip up to date now.
    pub(crate) fn flush(&mut self) -> Result {
        self.flush_for(Purpose::Use)
    }

    /// Brings the chip up to date, unless it is failing and has to wait for its next try.
    pub(crate) fn catch_up(&mut self) {
        if self.freshness.retry().is_none() {
            let _ = self.flush();
        } else if self.phase == Phase::Running {
            // A new effect's clock starts now, though nothing can be shown.
            let _ = self.advance(self.whole_view(Purpose::Use));
            self.controls.timeline().cancel_starts();
        }
    }

    /// Writes every register again.
    pub(crate) fn rewrite(&mut self) -> Result {
        self.shadow.forget();
        self.freshness.invalidate();
        self.flush()
    }

    /// Renders what the chip should hold in normal use, and lends that out.
    pub(crate) fn with_target<R>(&mut self, f: impl FnOnce(&Self, Target<'_>) -> R) -> R {
        let view = self.whole_view(Purpose::Use);
        let only_levels = self.freshness == Freshness::UpToDate
            && self
                .controls
                .state()
                .peek_levels(&mut self.levels)
                .is_some();
        let needs_light = only_levels || self.advance(view) == Ok(Need::Light);

        let image = &mut self.scratch.lock().target;
        self.scene(view, Scene::gate_for(&self.playback))
            .render(image);
        let (settings, registers) = (&self.controls.settings, &image.registers);
        self.report
            .note_currents(settings, &self.levels, registers, settings.declared);
        let is_simple = needs_light && self.is_steady() && self.shadow.is_simple(image);
        f(
            self,
            Target {
                registers,
                is_simple,
            },
        )
    }

    /// Plans how to bring the chip up to date at one STOP, and says whether that can be. Someone
    /// must then send the plan.
    pub(crate) fn plan(&mut self, plan: &mut Plan) -> bool {
        if !self.is_steady() {
            return false;
        }
        let mut wanted = Registers::EMPTY;
        if self.collect_levels(&mut wanted).is_some() {
            self.shadow.plan(&wanted, false, plan);
            return true;
        }
        let is_simple = self.with_target(|chip, target| {
            if target.is_simple {
                chip.shadow.plan(target.registers, false, plan);
            }
            target.is_simple
        });
        if is_simple {
            self.freshness = Freshness::UpToDate;
        }
        is_simple
    }

    /// Notes how a plan went that was sent on the chip's behalf.
    pub(crate) fn record_sent(&mut self, plan: &Plan, result: Result) {
        // A chip whose last write failed may or may not be listening.
        self.shadow
            .record_sent(plan, result.is_ok() && self.is_steady());
        let _ = self.note_result(result);
    }

    /// Notes how some traffic went. After a failure, the timer tries again until all is well.
    pub(super) fn note_result<T>(&mut self, result: Result<T>) -> Result<T> {
        let repeats = self.link().counters().repeats;
        if core::mem::replace(&mut self.repeats, repeats) != repeats {
            self.complain(fmt!(
                "a transfer stalled, and was repeated: use i2c-ufm-gpio"
            ));
        }
        result.inspect_err(|&error| {
            // The chip may have lost power. Later failures cost only their own registers, so that
            // a noisy bus still makes progress.
            if self.freshness.retry().is_none() {
                self.shadow.forget();
            }
            self.controls.timeline().cancel_starts();
            self.freshness.fail(now(), error == ETIME);
            self.complain(fmt!(
                "transfer failed ({error:?}), retrying: check the chip's power and the bus wiring"
            ));
        })
    }

    pub(super) fn complain(&self, message: fmt::Arguments<'_>) {
        if self.controls.complaints.allows() {
            dev_err!(self.controls.dev, "{message}\n");
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Keeps a record of what a chip holds, and brings the chip to any [`Image`].
//!
//! The record also says what is not known, so start-up, recovery, resume and an everyday write all
//! take the same path.

use super::{
    image::{Activity, Gate, Image, Source},
    link::Link,
    plan::{Message, Plan, Request},
    scratch::Draft,
    sequence::{Sequence, Step, TRANSFERS},
};
use crate::{
    light::{drive::Drive, walk::Walk},
    part::{
        channels::Channels,
        map::Map,
        registers::{field, grad, mode1, mode2},
        values::Registers,
    },
};
use core::ops::Range;
use kernel::{
    prelude::*,
    time::{delay::fsleep, Delta},
};

/// The time that the oscillator takes to start, during which PWM registers must be left alone.
const OSCILLATOR: Delta = Delta::from_micros(500);

/// Marks each entry that is about to change.
fn doubt_changes<T: Copy + PartialEq>(entries: &mut [T], wanted: &[T], unknown: T) {
    for (entry, wanted) in entries.iter_mut().zip(wanted) {
        if entry != wanted {
            *entry = unknown;
        }
    }
}

/// A chip's link, and what has gone through it.
pub(crate) struct Shadow {
    map: &'static Map,
    link: Link,
    image: Image,
}

impl Shadow {
    /// A chip of which nothing is known.
    pub(crate) fn new(map: &'static Map, link: Link) -> Self {
        Self {
            map,
            link,
            image: Image::UNKNOWN,
        }
    }

    pub(crate) fn image(&self) -> &Image {
        &self.image
    }

    /// For traffic that changes none of the recorded registers.
    pub(crate) fn link(&mut self) -> &mut Link {
        &mut self.link
    }

    /// Takes what was read from the chip as its record.
    pub(crate) fn adopt(&mut self, found: &Registers) {
        self.image = Image::UNKNOWN;
        self.image.registers = found.clone();
        if found.is_clear(mode2::ADDRESS, mode2::DMBLNK) {
            self.image.gate = Gate::Dims;
        }
    }

    /// Notes a plan that was sent to an address of the chip's by another link.
    pub(crate) fn record_sent(&mut self, plan: &Plan, landed: bool) {
        for message in plan.messages() {
            self.record(&message, landed);
        }
    }

    fn record(&mut self, message: &Message<'_>, landed: bool) {
        if !landed {
            // The chip may hold the gains from before the message, or those from after it.
            self.image.note_gains(self.map);
            message.record(self.map, true, &mut self.image.registers);
            self.image.note_gains(self.map);
        }
        message.record(self.map, landed, &mut self.image.registers);
    }

    /// Doubts every register. The engines are left be, so that the next sync disturbs nothing on a
    /// healthy chip.
    pub(crate) fn forget(&mut self) {
        self.image.note_gains(self.map);
        self.image.registers = Registers::EMPTY;
    }

    /// Plans the writes of those of some registers that need one.
    pub(crate) fn plan(&self, wanted: &Registers, may_fill: bool, plan: &mut Plan) {
        let (map, known) = (self.map, &self.image.registers);
        let request = Request {
            map,
            known,
            wanted,
            may_fill,
        };
        self.link.plan(&request, plan);
    }

    /// Whether the adapter may need several transfers for a plan.
    pub(crate) fn may_split(&self) -> bool {
        self.link.may_split()
    }

    /// Sends a plan, in one transfer if the adapter allows.
    fn send(&mut self, plan: &Plan) -> Result {
        let sent = self.link.send(plan);
        let reached = plan.messages().take(sent.landed + sent.doubtful);
        for (index, message) in reached.enumerate() {
            self.record(&message, index < sent.landed);
        }
        sent.result
    }

    /// Writes those of some registers that need it.
    pub(crate) fn write(&mut self, wanted: &Registers, may_fill: bool) -> Result {
        let mut plan = Plan::EMPTY;
        self.plan(wanted, may_fill, &mut plan);
        self.send(&plan)
    }

    /// Whether one plan can take the chip to `target`.
    pub(crate) fn is_simple(&self, target: &Image) -> bool {
        Sequence::new(self.map, &self.image, target).is_simple()
    }

    /// Makes the chip hold `target`.
    pub(crate) fn sync(&mut self, target: &Image, draft: &mut Draft) -> Result {
        let sequence = Sequence::new(self.map, &self.image, target);
        if sequence.is_simple() {
            self.plan(&target.registers, true, &mut draft.transfer);
            self.send(&draft.transfer)?;
        } else {
            self.follow(&sequence, target, draft)?;
        }
        self.image.lowest_gains.fill(u8::MAX);
        Ok(())
    }

    /// Sends the whole of a sequence.
    fn follow(&mut self, sequence: &Sequence<'_>, target: &Image, draft: &mut Draft) -> Result {
        // A failure must not leave a false record of what is about to change.
        let image = &mut self.image;
        if image.gate != target.gate {
            image.gate = Gate::Unknown;
        }
        doubt_changes(&mut image.groups, &target.groups, Activity::Unknown);
        doubt_changes(&mut image.sources, &target.sources, Source::Unknown);

        let was_awake = image.registers.is_clear(mode1::ADDRESS, mode1::SLEEP);
        for steps in TRANSFERS {
            match steps {
                [Step::Walk] => self.walk(sequence.walking, &target.registers, draft)?,
                _ => self.take_steps(sequence, steps, draft)?,
            }
            if steps == [Step::Wake] && !was_awake {
                fsleep(OSCILLATOR);
            }
        }
        self.image.gate = target.gate;
        self.image.groups = target.groups;
        self.image.sources = target.sources;
        self.image.ladder_gains = target.ladder_gains;
        Ok(())
    }

    /// Takes some channels towards their target, each on its own [`Walk`], and all in step.
    fn walk(&mut self, channels: Channels, target: &Registers, draft: &mut Draft) -> Result {
        let map = self.map;
        let Some((iref, _)) = map.iref else {
            return Ok(());
        };
        for (channel, walk) in channels.zip(&mut draft.walks) {
            let drive = |registers: &Registers| {
                let (duty, gain) = (registers.duty(map, channel)?, registers.gain(map, channel)?);
                Some(Drive { duty, gain })
            };
            *walk = match (drive(&self.image.registers), drive(target)) {
                (Some(from), Some(to)) => Walk::new(from, to),
                _ => Walk::DONE,
            };
        }
        loop {
            let mut moved = Channels::NONE;
            draft.wanted = Registers::EMPTY;
            for (channel, walk) in channels.zip(&mut draft.walks) {
                if let Some(Drive { duty, gain }) = walk.next() {
                    draft.wanted.set(map.pwm + channel, duty);
                    draft.wanted.set(iref + channel, gain);
                    moved |= Channels::only(channel);
                }
            }
            if moved.is_empty() {
                return Ok(());
            }
            self.send_wanted(draft)?;
            // Only now may one that is fully on change its mode, or it might show an earlier duty.
            for channel in moved {
                draft.wanted.use_pwm(map, channel, &self.image.registers);
            }
            self.send_wanted(draft)?;
        }
    }

    /// Sends some steps in one transfer, in their order.
    fn take_steps(&mut self, sequence: &Sequence<'_>, steps: &[Step], draft: &mut Draft) -> Result {
        draft.known.clone_from(&self.image.registers);
        draft.transfer = Plan::EMPTY;
        for &step in steps {
            sequence.ask(step, &draft.known, &mut draft.wanted);
            let request = Request {
                map: self.map,
                known: &draft.known,
                wanted: &draft.wanted,
                may_fill: sequence.may_fill(step, &draft.known),
            };
            self.link.plan(&request, &mut draft.step);
            // A later step may bridge a gap with what it knows, which must not undo this one.
            for message in draft.step.messages() {
                message.record(self.map, true, &mut draft.known);
            }
            draft.transfer.append(&draft.step)?;
        }
        self.send(&draft.transfer)
    }

    /// Gives some registers one value.
    fn set_all(&mut self, registers: Range<u8>, value: u8, draft: &mut Draft) -> Result {
        draft.wanted = Registers::EMPTY;
        registers.for_each(|register| draft.wanted.set(register, value));
        self.send_wanted(draft)
    }

    /// Writes those of the registers that a draft wants which need it.
    fn send_wanted(&mut self, draft: &mut Draft) -> Result {
        self.plan(&draft.wanted, false, &mut draft.transfer);
        self.send(&draft.transfer)
    }

    /// Switches every output off.
    pub(crate) fn blank(&mut self, draft: &mut Draft) -> Result {
        self.set_all(self.map.ledouts(), 0, draft)
    }

    /// Switches every output off, and only then the oscillator.
    pub(crate) fn sleep(&mut self, draft: &mut Draft) -> Result {
        self.blank(draft)?;
        self.set_all(
            mode1::ADDRESS..mode2::ADDRESS,
            mode1::PLAIN | mode1::SLEEP,
            draft,
        )
    }

    /// Asks a readable chip whether it still runs the engines that were started, if that is in doubt.
    pub(crate) fn engines_run(&mut self) -> Result<bool> {
        let (image, link) = (&self.image, &mut self.link);
        if image.registers.get(mode2::ADDRESS).is_some() {
            return Ok(true);
        }
        if matches!(image.gate, Gate::Blinks(_)) && link.read(mode2::ADDRESS)? & mode2::DMBLNK == 0
        {
            return Ok(false);
        }
        let is_playing = |activity: &Activity| matches!(activity, Activity::Playing(_));
        let Some(base) = self
            .map
            .gradation
            .filter(|_| image.groups.iter().any(is_playing))
        else {
            return Ok(true);
        };
        let control = link.read(base + grad::CNTL)?;
        let has_stopped =
            |(group, activity)| is_playing(activity) && field(control, group) & grad::START == 0;
        Ok(!(0..).zip(&image.groups).any(has_stopped))
    }

    /// Reads the chip, and says whether it holds all that the record does.
    // Out of line, so that what was read has left the stack before the chip is mended.
    #[inline(never)]
    pub(crate) fn verify(&mut self) -> Result<bool> {
        let mut found = self.link.read_all(self.map)?;
        // A group that stops by itself clears its start bit, just above its clear CONTINUOUS bit.
        if let Some(register) = self.map.gradation.map(|base| base + grad::CNTL) {
            let sent = self.image.registers.get(register).unwrap_or(0);
            let stopping = sent & !(sent << 1) & grad::ALL_START;
            found.set(
                register,
                found.get(register).map(|control| control | stopping),
            );
        }
        Ok(self.image.registers.unmet(&found).is_empty())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! An I2C adapter as its chips share it: makes single transfers, and learns from how they go.
//!
//! A failure does not say whether the adapter refused, a chip did not answer, or noise struck. So
//! where a kind of transfer fails that has never worked, it is tried out with messages that change
//! no register. It is given up only if it keeps failing while simpler transfers, in between, work.

use super::{
    abilities::{Abilities, Ability, MESSAGES_A_CHIP},
    pace::{Length, Pace},
    plan::{Plan, Planner, Request},
};
use crate::{
    abstractions::{
        i2c::{Adapter, MessageBuffer, Nak},
        series::ETIME,
        shared::{Lease, Shared},
    },
    part::registers::{mode1, AUTO_INCREMENT},
};
use core::{fmt::Write, iter::once};
use kernel::{
    prelude::*,
    sync::{new_mutex, Arc, Mutex, MutexGuard},
    time::{Delta, Instant},
};

/// How often a kind of transfer is tried out before it is given up.
const TRIALS: usize = 2;

/// How long a kind of transfer is done without, if noise might have made it fail.
const SECOND_CHANCE: Delta = Delta::from_secs(10);

/// A write that only points to a register.
const POINTER: &[u8] = &[AUTO_INCREMENT | mode1::ADDRESS];

/// Traffic so far. The counts wrap around.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counters {
    pub(crate) bytes: usize,
    pub(crate) transfers: usize,
    pub(crate) failures: usize,
    /// Transfers to one address that may have timed out in silence.
    pub(crate) repeats: usize,
}

/// What the chips on one adapter have in common.
struct Common {
    abilities: Abilities,
    pace: Pace,
    messages: MessageBuffer,
    planner: Planner,
}

/// An adapter, for as long as it has chips of this driver.
#[pin_data]
pub(super) struct SharedAdapter {
    adapter: Adapter,
    /// Whether it fails a transfer that has stalled, so that nobody else need watch.
    reports_stalls: bool,
    /// Taken under the mutex of the bus, so never contended.
    #[pin]
    common: Mutex<Common>,
}

impl Shared for SharedAdapter {}

impl SharedAdapter {
    pub(super) fn lease(adapter: Adapter) -> Result<Lease<Self>> {
        let abilities = Abilities::new(adapter.declared());
        let reports_stalls = adapter.controller_is(c"i2c-ufm-gpio");
        Lease::new([adapter.id(), 0, 0, 0], || {
            let common = Common {
                abilities,
                pace: Pace::default(),
                messages: MessageBuffer::with_capacity(MESSAGES_A_CHIP)?,
                planner: Planner::NEW,
            };
            let init = pin_init!(Self { adapter, reports_stalls, common <- new_mutex!(common) });
            Arc::pin_init(init, GFP_KERNEL)
        })
    }

    /// Plans for what the adapter can do.
    pub(super) fn plan(&self, request: &Request<'_>, plan: &mut Plan) {
        let common = &mut *self.common.lock();
        let limits = common.abilities.limits();
        common.planner.plan(request, limits, plan);
    }

    /// Whether a plan may take several transfers.
    pub(super) fn may_split(&self) -> bool {
        self.common.lock().abilities.may_split()
    }

    /// Prints lines for debugfs.
    pub(super) fn show(&self, out: &mut dyn Write) -> Result {
        self.common.lock().abilities.show(out)
    }

    /// Takes the adapter for transfers on behalf of one chip.
    pub(super) fn lock<'a>(&'a self, nak: Nak, counters: &'a mut Counters) -> Transfers<'a> {
        Transfers {
            adapter: &self.adapter,
            common: self.common.lock(),
            nak,
            stalls: match nak {
                Nak::Fail => Stalls::Harmless,
                Nak::Ignore if self.reports_stalls => Stalls::Reported,
                Nak::Ignore => Stalls::Silent,
            },
            counters,
        }
    }
}

/// What becomes of a transfer that is held up with a line low.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stalls {
    /// The chip acknowledges, so none goes wrong unseen.
    Harmless,
    /// The chip drops it, and the adapter gives `EIO`.
    Reported,
    /// The chip drops it, and only the time shows that.
    Silent,
}

/// What a transfer is worth that was neither refused nor unanswered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Delivery {
    Sure,
    /// It took so long that a write-only part may have dropped it.
    Suspect,
}

/// The addresses with which to try out a kind of transfer. They differ only if that needs it.
#[derive(Clone, Copy)]
pub(super) struct Targets {
    pub(super) first: u8,
    pub(super) second: u8,
}

impl Targets {
    pub(super) fn only(address: u8) -> Self {
        Self {
            first: address,
            second: address,
        }
    }
}

/// What trying out a kind of transfer has shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Works,
    GivenUp,
    /// Simpler transfers fail too.
    Unclear,
}

/// An adapter whose mutex is held.
pub(super) struct Transfers<'a> {
    adapter: &'a Adapter,
    common: MutexGuard<'a, Common>,
    nak: Nak,
    stalls: Stalls,
    counters: &'a mut Counters,
}

impl Transfers<'_> {
    pub(super) fn abilities(&self) -> &Abilities {
        &self.common.abilities
    }

    /// The most messages for one chip in the next transfer. One that is timed against nothing is
    /// kept short, so that even a slow bus makes it in time.
    pub(super) fn messages_at_once(&self) -> usize {
        if self.stalls == Stalls::Silent && !self.common.pace.is_known() {
            1
        } else {
            self.abilities().limits().messages
        }
    }

    /// Whether a transfer would use up much of the time that the adapter allows for one.
    fn nears_time_out(&self, length: Length) -> bool {
        self.common.pace.expected(length) * 2 > self.adapter.timeout()
    }

    /// Whether the adapter can be given this much for several chips in one transfer.
    pub(super) fn has_room_for(&self, length: Length) -> bool {
        let too_long = self.abilities().times_out && self.nears_time_out(length);
        length.messages <= self.abilities().most_messages() && !too_long
    }

    /// Learns from a transfer that has timed out. Says whether its length explains that.
    pub(super) fn timed_out(&mut self, length: Length) -> bool {
        let too_long = self.nears_time_out(length);
        if too_long && !self.abilities().times_out {
            self.common.abilities.times_out = true;
            dev_info!(
                self.adapter.device(),
                "leds-pcx99xx splits long transfers, which time out: raise clock-frequency\n"
            );
        }
        too_long
    }

    fn count<T>(&mut self, bytes: usize, result: Result<T>) -> Result<T> {
        let counters = &mut *self.counters;
        counters.bytes = counters.bytes.wrapping_add(bytes);
        counters.transfers = counters.transfers.wrapping_add(1);
        if result.is_err() {
            counters.failures = counters.failures.wrapping_add(1);
        }
        result
    }

    /// Counts a transfer that has to be made again, if a better adapter would have spared that.
    pub(super) fn count_repeat(&mut self) {
        if self.stalls == Stalls::Silent {
            self.counters.repeats = self.counters.repeats.wrapping_add(1);
        }
    }

    /// The error for a transfer that has stalled at every try.
    pub(super) fn stall_error(&self) -> Error {
        if self.stalls == Stalls::Reported {
            EIO
        } else {
            ETIME.into()
        }
    }

    /// Makes one transfer of writes, each to its address. `ability` is what that takes.
    pub(super) fn write<'a>(
        &mut self,
        ability: Ability,
        writes: impl Iterator<Item = (u8, &'a [u8])>,
    ) -> Result<Delivery> {
        let mut length = Length::ZERO;
        let writes = writes.inspect(|(_, bytes)| length.add_message(bytes.len()));
        let buffer = &mut self.common.messages;
        let result = self.adapter.write(buffer, self.nak, writes);
        let elapsed = match self.count(length.bytes, result) {
            Err(EIO) if self.stalls == Stalls::Reported => return Ok(Delivery::Suspect),
            result => result?,
        };

        let common = &mut *self.common;
        let is_suspect = self.stalls == Stalls::Silent && common.pace.is_suspect(length, elapsed);
        common.pace.learn(length, elapsed);
        common.abilities.prove(ability);
        Ok(if is_suspect {
            Delivery::Suspect
        } else {
            Delivery::Sure
        })
    }

    /// Writes one message, as an SMBus command if that is all that the adapter has.
    pub(super) fn write_one(&mut self, address: u8, bytes: &[u8]) -> Result<Delivery> {
        if self.abilities().allows(Ability::SingleMessages) {
            return self.write(Ability::SingleMessages, once((address, bytes)));
        }
        let (&command, data) = bytes.split_first().ok_or(EINVAL)?;
        let result = self.adapter.smbus_write(address, command, data);
        self.count(1 + bytes.len(), result)?;
        Ok(Delivery::Sure)
    }

    /// Reads what a control byte points to, by the given means, or else with an SMBus command.
    pub(super) fn read(
        &mut self,
        means: Option<Ability>,
        address: u8,
        control: u8,
        values: &mut [u8],
    ) -> Result {
        // The address, the control byte, the address again, and the values.
        let mut bytes = 3 + values.len();
        let result = match means {
            Some(Ability::WriteThenRead) => self.adapter.write_read(address, &[control], values),
            Some(_) => {
                self.write_one(address, &[control])?;
                bytes -= 2;
                self.adapter.read(address, values)
            }
            None => self.adapter.smbus_read(address, control, values),
        };
        self.count(bytes, result)?;
        if let Some(ability) = means {
            self.common.abilities.prove(ability);
        }
        Ok(())
    }

    /// Finds out whether a transfer that took `ability` failed because the adapter lacks something.
    /// If so, that is given up.
    pub(super) fn was_refused(&mut self, ability: Ability, targets: Targets) -> bool {
        // Below single messages there are only SMBus commands, which cannot ignore a NAK.
        let has_fallback = self.nak == Nak::Fail && self.abilities().has_smbus();
        let basis = if has_fallback {
            self.try_out(Ability::SingleMessages, targets)
        } else {
            Verdict::Works
        };
        if basis == Verdict::Works && ability != Ability::SingleMessages {
            self.try_out(ability, targets) == Verdict::GivenUp
        } else {
            basis == Verdict::GivenUp
        }
    }

    /// Tries out a kind of transfer, unless it is known to work, and gives it up if it is refused.
    pub(super) fn try_out(&mut self, ability: Ability, targets: Targets) -> Verdict {
        if self.abilities().is_proven(ability) {
            return Verdict::Works;
        }
        let mut refusal = EIO;
        for _ in 0..TRIALS {
            match self.trial(ability, targets) {
                Ok(()) => return Verdict::Works,
                Err(error) => refusal = error,
            }
            if self.simpler_trial(ability, targets).is_err() {
                return Verdict::Unclear;
            }
        }
        self.give_up(ability, refusal);
        Verdict::GivenUp
    }

    #[cold]
    fn give_up(&mut self, ability: Ability, refusal: Error) {
        let second_chance = Instant::now() + SECOND_CHANCE;
        let abilities = &mut self.common.abilities;
        if abilities.give_up(ability, refusal, second_chance) {
            dev_info!(
                self.adapter.device(),
                "leds-pcx99xx does without {}, which this adapter refuses ({refusal:?})\n",
                ability.description()
            );
        }
    }

    /// Makes the shortest harmless transfer of a kind.
    fn trial(&mut self, ability: Ability, targets: Targets) -> Result {
        let Targets { first, second } = targets;
        match ability {
            Ability::SingleMessages => self.write_one(first, POINTER).map(drop),
            Ability::WriteThenRead => self.read_mode1(Some(ability), first),
            Ability::SeveralWrites | Ability::SeveralAddresses => {
                let writes = [(first, POINTER), (second, POINTER)];
                self.write(ability, writes.into_iter()).map(drop)
            }
        }
    }

    /// Reaches the same chips as [`Self::trial`], by the next simpler means.
    fn simpler_trial(&mut self, ability: Ability, targets: Targets) -> Result {
        let Targets { first, second } = targets;
        match ability {
            Ability::SingleMessages => self.read_mode1(None, first),
            Ability::WriteThenRead => self.read_mode1(Some(Ability::SingleMessages), first),
            Ability::SeveralWrites => self.write_one(first, POINTER).map(drop),
            Ability::SeveralAddresses => {
                self.write_one(first, POINTER)?;
                self.write_one(second, POINTER).map(drop)
            }
        }
    }

    fn read_mode1(&mut self, means: Option<Ability>, address: u8) -> Result {
        self.read(means, address, AUTO_INCREMENT | mode1::ADDRESS, &mut [0])
    }
}

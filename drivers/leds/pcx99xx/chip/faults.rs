// SPDX-License-Identifier: GPL-2.0

//! Open and shorted LEDs, and overtemperature, on the parts that can be read.
//!
//! A healthy LED with much voltage to spare reads as a short, so the driver only reports.

use crate::{
    part::{
        channels::{Channels, MAX_CHANNELS},
        parts::{Feedback, Part},
        registers::{field, mode1, mode2, Ldr, LEAST_PWM},
        settings::Settings,
        values::Registers,
    },
    wire::{image::Role, link::Link, shadow::Shadow},
};
use kernel::{
    prelude::*,
    time::{delay::fsleep, Delta},
};

/// Longer than a PWM period, and than a test on demand.
const TEST_TIME: Delta = Delta::from_micros(100);
/// Longer than a period of group dimming, in which a lit LED may be off almost throughout.
const DIMMED_TEST_TIME: Delta = Delta::from_millis(9);

/// What is known of an LED. Of a multicolor LED's channels, the last in this order counts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    #[default]
    Unknown,
    Okay,
    Faulty,
    Open,
    Short,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Okay => "okay",
            Self::Faulty => "faulty",
            Self::Open => "open-circuit",
            Self::Short => "short-circuit",
        }
    }

    fn is_fault(self) -> bool {
        self > Self::Okay
    }
}

/// What the flag registers say of each channel, whether or not it was tested.
type Flags = [Status; MAX_CHANNELS];

const NO_FLAGS: Flags = [Status::Okay; MAX_CHANNELS];

/// Reads MODE2 and the flags that have latched, and clears them.
fn take_latched(link: &mut Link, eflag: u8, channels: u8) -> Result<(u8, Flags)> {
    let mode = link.read(mode2::ADDRESS)?;
    let mut flags = NO_FLAGS;
    if mode & mode2::ERROR != 0 {
        for (register, four) in (eflag..eflag + channels / 4).zip(flags.chunks_mut(4)) {
            let value = link.read_beyond(register)?;
            for (channel, flag) in (0..).zip(four) {
                *flag = match field(value, channel) {
                    0b00 => Status::Okay,
                    0b01 => Status::Short,
                    0b10 => Status::Open,
                    _ => Status::Faulty,
                };
            }
        }
        link.command(mode2::ADDRESS, mode & mode2::SETTINGS | mode2::CLRERR)?;
    }
    Ok((mode, flags))
}

/// Has the chip test its outputs, which darkens them for a moment.
fn test_on_demand(link: &mut Link, eflag: u8) -> Result<(u8, Flags)> {
    let settings = link.read(mode2::ADDRESS)? & mode2::SETTINGS;
    link.command(mode2::ADDRESS, settings | mode2::FAULTTEST)?;
    fsleep(TEST_TIME);
    let mode = link.read(mode2::ADDRESS)?;
    if mode & mode2::FAULTTEST != 0 {
        return Err(EIO);
    }
    let bits = u32::from_le_bytes([link.read_beyond(eflag)?, link.read_beyond(eflag + 1)?, 0, 0]);
    let mut flags = NO_FLAGS;
    for flag in Channels::from_bits(bits).pick_mut(&mut flags) {
        *flag = Status::Faulty;
    }
    Ok((mode, flags))
}

/// Whether the chip tests a channel, at least while the channel's engine has it lit.
fn is_tested(part: &Part, known: &Registers, channel: u8) -> bool {
    let map = part.map;
    let value = |register| known.get(register).unwrap_or(0);
    let pwm = value(map.pwm + channel);
    match known
        .ldr(map, channel)
        .filter(|_| known.gain(map, channel) > 0)
    {
        None | Some(Ldr::Off) => false,
        _ if !matches!(part.feedback, Feedback::Latched { .. }) => true,
        Some(Ldr::On) => pwm >= LEAST_PWM || !part.on_needs_pwm,
        Some(Ldr::Gated) if value(map.grppwm) == 0 => false,
        _ => pwm >= LEAST_PWM && (pwm < u8::MAX || !part.skips_pwm_255),
    }
}

/// What a flag is worth.
fn believe(settings: &Settings, flag: Status, graded: bool) -> Status {
    let large_rext = settings.rext.is_some_and(|rext| !rext.allows_detection());
    let spoilt = large_rext && (settings.part.needs_small_rext || flag == Status::Open);
    match settings.part.feedback {
        Feedback::Latched { .. } if graded || spoilt => Status::Unknown,
        _ => flag,
    }
}

/// How far a check goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Check {
    /// Reads the temperature alone.
    Temperature,
    /// Reads what has latched since the last check. No LED shows it.
    Latched,
    /// Finds what holds at this moment, for a user who is waiting.
    Afresh,
    /// As `Afresh`, but with no test that darkens the LEDs.
    Gentle,
    /// Forgets the faults that have been seen, in the chip too.
    Clear,
}

impl Check {
    /// Whether it vouches for this moment.
    pub(crate) fn is_fresh(self) -> bool {
        matches!(self, Self::Afresh | Self::Gentle)
    }
}

/// What the last check found.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Report {
    channels: [Status; MAX_CHANNELS],
    pub(crate) has_errors: bool,
    pub(crate) overtemperature: bool,
    /// The channels that have been in a gradation group since the flags were cleared. A ramp's low
    /// currents may read as an open LED.
    graded: Channels,
}

impl Report {
    pub(crate) fn status(&self, led: Channels) -> Status {
        led.pick(&self.channels).copied().max().unwrap_or_default()
    }

    /// Notes channels that are about to be in a gradation group.
    pub(super) fn distrust(&mut self, graded: Channels) {
        self.graded |= graded;
    }

    /// Checks a chip that is up to date.
    #[inline(never)]
    pub(super) fn update(
        &mut self,
        check: Check,
        settings: &Settings,
        shadow: &mut Shadow,
    ) -> Result {
        if check == Check::Temperature {
            self.overtemperature = shadow.link().read(mode2::ADDRESS)? & mode2::OVERTEMP != 0;
            return Ok(());
        }
        let (part, known) = (settings.part, &shadow.image().registers);
        let awake = known.is_clear(mode1::ADDRESS, mode1::SLEEP);
        let dimmed = known.is_clear(mode2::ADDRESS, mode2::DMBLNK)
            && (0..part.map.channels)
                .any(|channel| known.ldr(part.map, channel) == Some(Ldr::Gated));
        let link = shadow.link();
        let mut earlier = NO_FLAGS;
        let (mode, flags) = match (part.feedback, check) {
            (Feedback::Latched { eflag }, _) => {
                if check.is_fresh() {
                    (_, earlier) = take_latched(link, eflag, part.map.channels)?;
                    fsleep(if dimmed { DIMMED_TEST_TIME } else { TEST_TIME });
                }
                take_latched(link, eflag, part.map.channels)?
            }
            (Feedback::OnDemand { eflag }, Check::Afresh) if awake => test_on_demand(link, eflag)?,
            (_, Check::Clear) => (0, NO_FLAGS),
            _ => (link.read(mode2::ADDRESS)?, NO_FLAGS),
        };
        let (image, declared) = (shadow.image(), settings.declared);
        let graded = core::mem::replace(&mut self.graded, image.registers.graded(part.map));
        if check == Check::Clear {
            self.has_errors = false;
            return Ok(());
        }
        self.overtemperature = mode & mode2::OVERTEMP != 0;
        let latches = matches!(part.feedback, Feedback::Latched { .. });
        let since = if check.is_fresh() {
            self.graded
        } else {
            graded
        };

        let found = image.channels.iter().zip(earlier).zip(flags);
        let all = (0..).zip(&mut self.channels).zip(found);
        for ((channel, status), ((&role, earlier), flag)) in all {
            if !declared.contains(channel) {
                continue;
            }
            let flag = believe(settings, flag, since.contains(channel));
            let earlier = believe(settings, earlier, graded.contains(channel));
            let tested = is_tested(part, &image.registers, channel);
            *status = if self.overtemperature || !tested || flag == Status::Unknown {
                Status::Unknown
            } else if !latches && check != Check::Afresh {
                *status
            } else if latches && role != Role::PLAIN && !flag.is_fault() {
                // Its engine may have had it dark since the flags were cleared.
                let fault = [earlier, *status].into_iter().find(|old| old.is_fault());
                fault.unwrap_or_default()
            } else {
                flag
            };
            self.has_errors |= flag.is_fault() || earlier.is_fault();
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Open and shorted LEDs, and overtemperature, on the parts that can be read.
//!
//! A healthy LED with much voltage to spare reads as a short, so the driver only reports.

use crate::{
    chip::life::{Hardware, Phase},
    part::channels::{Channels, MAX_CHANNELS},
    part::parts::Feedback,
    part::registers::{field, mode2, Ldr},
    wire::render::Role,
};
use kernel::{
    prelude::*,
    time::{delay::fsleep, Delta},
};

/// Below this duty a pulse is too short for the chip to test.
const LEAST_TESTED_PWM: u8 = 8;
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

/// What the last check found.
#[derive(Clone, Default)]
pub(crate) struct Report {
    channels: [Status; MAX_CHANNELS],
    pub(crate) has_errors: bool,
    overtemperature: bool,
}

impl Report {
    pub(crate) fn status(&self, led: Channels) -> Status {
        led.pick(&self.channels).copied().max().unwrap_or_default()
    }
}

impl Hardware {
    /// Reads the flags that have latched, and clears them.
    fn take_latched(&mut self, eflag: u8) -> Result<(u8, Flags)> {
        let link = &mut self.shadow.link;
        let mode = link.read(mode2::ADDRESS)?;
        let mut flags = NO_FLAGS;
        if mode & mode2::ERROR != 0 {
            let registers = eflag..eflag + self.chip.settings.part.map.channels / 4;
            // They lie beyond the reach of auto-increment.
            for (register, four) in registers.zip(flags.chunks_mut(4)) {
                let value = link.read(register)?;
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
    fn test_on_demand(&mut self, eflag: u8) -> Result<(u8, Flags)> {
        let link = &mut self.shadow.link;
        let settings = link.read(mode2::ADDRESS)? & mode2::SETTINGS;
        link.command(mode2::ADDRESS, settings | mode2::FAULTTEST)?;
        fsleep(TEST_TIME);
        let mode = link.read(mode2::ADDRESS)?;
        if mode & mode2::FAULTTEST != 0 {
            return Err(EIO);
        }
        let bits = u16::from_le_bytes([link.read(eflag)?, link.read(eflag + 1)?]);
        let mut flags = NO_FLAGS;
        for (bit, flag) in (0..u16::BITS).zip(&mut flags) {
            if bits >> bit & 1 != 0 {
                *flag = Status::Faulty;
            }
        }
        Ok((mode, flags))
    }

    /// Whether the chip tests a channel, at least while the channel's engine has it lit.
    fn is_tested(&self, channel: u8) -> bool {
        let (part, known) = (self.chip.settings.part, &self.shadow.image.registers);
        let map = part.map;
        let value = |register| known.get(register).unwrap_or(0);
        let pwm = value(map.pwm + channel);
        let has_current = map
            .iref
            .is_some_and(|(first, _)| value(first + channel) > 0);
        has_current
            && match (known.ldr(map, channel), part.feedback) {
                (None | Some(Ldr::Off), _) => false,
                (Some(Ldr::On), _) | (_, Feedback::OnDemand { .. } | Feedback::None) => true,
                (Some(Ldr::Group), _) if value(map.grppwm) == 0 => false,
                (_, Feedback::Latched { tests_pwm_255, .. }) => {
                    pwm >= LEAST_TESTED_PWM && (pwm < u8::MAX || tests_pwm_255)
                }
            }
    }

    /// Draws conclusions from MODE2 and the flags, and tells user space what has changed.
    fn conclude(&mut self, mode: u8, earlier: &Flags, flags: Option<&Flags>) {
        let before = self.report.clone();
        let mut report = before.clone();
        let settings = &self.chip.settings;
        let latches = matches!(settings.part.feedback, Feedback::Latched { .. });
        report.overtemperature = mode & mode2::OVERTEMP != 0;

        let roles = self.shadow.image.channels.iter().zip(earlier);
        let channels = (0..).zip(&mut report.channels).zip(roles);
        for (((channel, status), (&role, &earlier)), &flag) in
            channels.zip(flags.into_iter().flatten())
        {
            if !settings.declared.contains(channel) {
                continue;
            }
            *status = if report.overtemperature || !self.is_tested(channel) {
                Status::Unknown
            } else if latches && role != Role::PLAIN && !flag.is_fault() {
                // Its engine may have had it dark since the flags were cleared.
                [earlier, *status]
                    .into_iter()
                    .find(|old| old.is_fault())
                    .unwrap_or_default()
            } else {
                flag
            };
            report.has_errors |= flag.is_fault() || earlier.is_fault();
        }
        self.report = report;
        self.announce(&before);
    }

    fn announce(&self, before: &Report) {
        let now = &self.report;
        for led in &self.leds {
            let status = now.status(led.ops().channels);
            if status != before.status(led.ops().channels) {
                led.notify(c"status", status.name());
            }
        }
        for (file, was, is) in [
            (c"has_errors", before.has_errors, now.has_errors),
            (
                c"overtemperature",
                before.overtemperature,
                now.overtemperature,
            ),
        ] {
            if is != was {
                self.notifier.notify(file, if is { "1" } else { "0" });
            }
        }
    }

    /// A check that no LED shows: it reads what has latched since the last.
    pub(crate) fn poll_faults(&mut self) -> Result {
        let Feedback::Latched { eflag, .. } = self.chip.settings.part.feedback else {
            return self.check_temperature().map(drop);
        };
        let found = self.take_latched(eflag);
        let (mode, flags) = self.account(found)?;
        self.conclude(mode, &NO_FLAGS, Some(&flags));
        Ok(())
    }

    /// Reads the flags that latched earlier, then MODE2 and the flags that hold now.
    fn test_afresh(&mut self) -> Result<(Flags, (u8, Flags))> {
        match self.chip.settings.part.feedback {
            Feedback::Latched { eflag, .. } => {
                let (_, earlier) = self.take_latched(eflag)?;
                let dimmed = self.chip.state().dimming < u8::MAX;
                fsleep(if dimmed { DIMMED_TEST_TIME } else { TEST_TIME });
                Ok((earlier, self.take_latched(eflag)?))
            }
            Feedback::OnDemand { eflag } if !self.is_asleep() => {
                Ok((NO_FLAGS, self.test_on_demand(eflag)?))
            }
            _ => Ok((NO_FLAGS, (self.shadow.link.read(mode2::ADDRESS)?, NO_FLAGS))),
        }
    }

    /// A check for a user who is waiting: it finds what holds at this moment.
    pub(crate) fn check_faults(&mut self) -> Result<&Report> {
        if self.phase == Phase::Running {
            self.flush()?;
            let found = self.test_afresh();
            let (earlier, (mode, flags)) = self.account(found)?;
            self.conclude(mode, &earlier, Some(&flags));
        }
        Ok(&self.report)
    }

    /// Says whether the chip is too hot, and tests no LED to find out.
    pub(crate) fn check_temperature(&mut self) -> Result<bool> {
        if self.phase == Phase::Running {
            let mode = self.shadow.link.read(mode2::ADDRESS);
            let mode = self.account(mode)?;
            self.conclude(mode, &NO_FLAGS, None);
        }
        Ok(self.report.overtemperature)
    }

    /// Forgets the faults that have been seen, in the chip too.
    pub(crate) fn clear_faults(&mut self) -> Result {
        if let (Feedback::Latched { eflag, .. }, Phase::Running) =
            (self.chip.settings.part.feedback, self.phase)
        {
            let cleared = self.take_latched(eflag);
            self.account(cleared)?;
        }
        let before = self.report.clone();
        self.report.has_errors = false;
        self.announce(&before);
        Ok(())
    }
}

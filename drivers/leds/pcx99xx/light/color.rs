// SPDX-License-Identifier: GPL-2.0

//! Converts between a multicolor LED's channel levels and its `brightness` and `multi_intensity`.

fn scale(value: u8, numerator: u8, denominator: u8) -> u8 {
    let denominator = u32::from(denominator.max(1));
    let scaled = (u32::from(value) * u32::from(numerator) + denominator / 2) / denominator;
    u8::try_from(scaled).unwrap_or(u8::MAX)
}

/// A colour's level, rounded as the multicolor class rounds it.
pub(crate) fn level(brightness: u8, intensity: u8, max_brightness: u8) -> u8 {
    scale(brightness, intensity, max_brightness)
}

/// The intensity for which [`level`] gives `level` back. `brightness` is the LED's highest level.
pub(crate) fn intensity(level: u8, brightness: u8, max_brightness: u8) -> u8 {
    scale(level, max_brightness, brightness)
}

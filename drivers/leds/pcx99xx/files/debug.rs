// SPDX-License-Identifier: GPL-2.0

//! A chip's debugfs file, which is not ABI.

use crate::{channels::Channels, chip::Chip, gradation::GROUPS, registers::Kind};
use kernel::{
    debugfs::{Dir, File},
    fmt::{self, Formatter},
    prelude::*,
    sync::Arc,
};

/// Creates the file, named as the device is. It goes when the result is dropped.
pub(crate) fn create(dir: &Dir, chip: &Arc<Chip>) -> Result<Pin<KBox<File<Arc<Chip>>>>> {
    let file = dir.read_callback_file::<_, Error, _>(chip.dev.name(), Ok(chip.clone()), &show);
    KBox::pin_init(file, GFP_KERNEL)
}

fn list(out: &mut Formatter<'_>, channels: Channels) -> fmt::Result {
    channels
        .into_iter()
        .try_for_each(|channel| write!(out, " {channel}"))?;
    writeln!(out)
}

fn show(chip: &Arc<Chip>, out: &mut Formatter<'_>) -> fmt::Result {
    let snapshot = chip.with_hardware(|hardware| {
        let shadow = &hardware.shadow;
        Ok((
            shadow.image.registers.clone(),
            shadow.link.counters,
            hardware.is_asleep(),
        ))
    });
    let (registers, counters, asleep) = snapshot.map_err(|_| fmt::Error)?;
    let map = chip.settings.part.map;

    write!(out, "shadow:")?;
    for register in map.span() {
        match registers.get(register) {
            Some(value) => write!(out, " {value:02x}")?,
            None if map.kind(register) == Kind::Hole => write!(out, " --")?,
            None => write!(out, " ??")?,
        }
    }
    writeln!(out, "\nasleep: {}", u8::from(asleep))?;

    write!(out, "blink:")?;
    let blinkers = chip.state().blinkers();
    list(out, blinkers)?;
    for group in (0..GROUPS as u8).filter(|_| map.gradation.is_some()) {
        write!(out, "gradation{group}:")?;
        let members = chip.state().members(group);
        list(out, members)?;
    }

    writeln!(out, "bytes: {}", counters.bytes)?;
    writeln!(out, "transfers: {}", counters.transfers)?;
    writeln!(out, "failures: {}", counters.failures)
}

// SPDX-License-Identifier: GPL-2.0

//! A chip's supply, and its RESET and OE lines, which it may share with other chips.

use crate::{
    abstractions::gpio::{Initially, LineId, Output},
    bus::registry::{Lease, Shared, REGISTRY},
};
use kernel::{
    device::Device,
    prelude::*,
    regulator::{Enabled, Regulator},
    sync::{
        atomic::{Atomic, Relaxed},
        new_mutex, Arc, Mutex,
    },
    time::{delay::fsleep, Delta},
};

/// The longest that any part needs after power-on or a reset of either kind.
pub(crate) const START_UP: Delta = Delta::from_millis(2);

/// The parts ask for a RESET pulse of 2.5 microseconds.
const PULSE: Delta = Delta::from_micros(3);

/// A GPIO line.
#[pin_data]
pub(crate) struct Line {
    /// The line, and the property that names it. One line cannot be both a RESET and an OE.
    id: (LineId, &'static CStr),
    /// Whether it is wired to one chip only.
    private: Atomic<bool>,
    /// Given up with the last lease, under the registry's lock, so that the next chip can have it.
    #[pin]
    output: Mutex<Option<Output>>,
}

impl Shared for Line {
    fn close(self: &Arc<Self>) {
        *self.output.lock() = None;
    }
}

impl Line {
    fn lease(
        dev: &Device,
        name: &CStr,
        property: &'static CStr,
        state: Initially,
    ) -> Result<Lease<Self>> {
        let id = (LineId::of(dev, property)?, property);
        let mut found = true;
        let mut registry = REGISTRY.lock();
        let line = registry.lease(
            |registry| &mut registry.lines,
            |line| line.id == id,
            || {
                found = false;
                let output = Output::get(dev, name, state)?;
                let private = Atomic::new(id.0.users(property) <= 1);
                Arc::pin_init(
                    pin_init!(Self { id, private, output <- new_mutex!(Some(output)) }),
                    GFP_KERNEL,
                )
            },
        )?;

        // An overlay has added a second chip to the line. If the first is asleep, it must pulse
        // RESET now, before the second is set up, and it will not sleep again.
        if found && line.private.xchg(false, Relaxed) {
            registry.for_each_chip(|hardware| {
                if hardware.wiring.is_reset_by(&line) {
                    hardware.catch_up();
                }
            });
        }
        Ok(line)
    }

    pub(crate) fn is_private(&self) -> bool {
        self.private.load(Relaxed)
    }

    pub(crate) fn drive(&self, asserted: bool) -> Result {
        self.output.lock().as_ref().ok_or(ENODEV)?.drive(asserted)
    }

    /// Resets the chips on this line, and waits until they can be written.
    pub(crate) fn pulse(&self) -> Result {
        self.drive(true)?;
        fsleep(PULSE);
        self.drive(false)?;
        fsleep(START_UP);
        Ok(())
    }
}

/// What a chip is wired to. Dropping it takes the registry's lock.
pub(crate) struct Wiring {
    pub(crate) reset: Option<Lease<Line>>,
    pub(crate) enable: Option<Lease<Line>>,
    _supply: Option<Regulator<Enabled>>,
}

/// Gets a resource if the node has its property, and explains any failure but a deferral.
fn optional<T>(
    dev: &Device,
    property: &CStr,
    get: impl FnOnce() -> Result<T>,
) -> Result<Option<T>> {
    if !dev
        .fwnode()
        .is_some_and(|node| node.property_present(property))
    {
        return Ok(None);
    }
    get().map(Some).inspect_err(|&error| {
        if error != EPROBE_DEFER {
            dev_err!(
                dev,
                "cannot use {property} ({error:?}): is it valid, and free?\n"
            );
        }
    })
}

impl Wiring {
    /// Powers the chip and lets it out of reset. OE is left as it is found.
    pub(crate) fn acquire(dev: &Device) -> Result<Self> {
        let line = |name, property, state| {
            optional(dev, property, || Line::lease(dev, name, property, state))
        };
        let enable = line(c"enable", c"enable-gpios", Initially::Unchanged)?;
        let supply = optional(dev, c"vdd-supply", || {
            Regulator::<Enabled>::get(dev, c"vdd")
        })?;
        let reset = line(c"reset", c"reset-gpios", Initially::Deasserted)?;
        if supply.is_some() || reset.is_some() {
            fsleep(START_UP);
        }
        Ok(Self {
            reset,
            enable,
            _supply: supply,
        })
    }

    pub(crate) fn is_reset_by(&self, line: &Arc<Line>) -> bool {
        self.reset
            .as_ref()
            .is_some_and(|own| Arc::ptr_eq(own, line))
    }

    /// The RESET line, if pulsing it touches no other chip.
    pub(crate) fn own_reset(&self) -> Option<&Line> {
        self.reset
            .as_deref()
            .map(|line| &**line)
            .filter(|line| line.is_private())
    }
}

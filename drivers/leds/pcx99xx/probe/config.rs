// SPDX-License-Identifier: GPL-2.0

//! What the device tree says of a channel and of an LED.

use crate::{
    abstractions::led,
    part::{channels::Channels, parts::Part},
};
use kernel::{
    device::{property::FwNode, Device},
    prelude::*,
    str::CString,
    sync::aref::ARef,
};

/// What the tree says of one channel.
#[derive(Clone, Copy, Default)]
pub(crate) struct ChannelConfig {
    pub(crate) gain: u8,
    /// The `led-max-microamp` that `gain` comes from, if any.
    pub(crate) microamp: Option<u32>,
    /// A colour's own `max-brightness`.
    pub(crate) ceiling: Option<u8>,
    pub(crate) color: u8,
    pub(crate) intensity: u8,
}

/// What the tree says of one LED.
pub(crate) struct LedConfig {
    pub(crate) node: Option<ARef<FwNode>>,
    pub(crate) channels: Channels,
    pub(crate) multicolor: bool,
    pub(crate) max_brightness: u8,
    pub(crate) brightness: u8,
    /// Whether to take over the light that the chip is found to give.
    pub(crate) keep: bool,
}

impl LedConfig {
    pub(crate) fn plain(channel: u8) -> Self {
        Self {
            node: None,
            channels: Channels::only(channel),
            multicolor: false,
            max_brightness: u8::MAX,
            brightness: 0,
            keep: false,
        }
    }

    /// Calls `f` with what the LED core needs to name the LED.
    pub(crate) fn with_origin<R>(
        &self,
        dev: &Device,
        part: &Part,
        f: impl FnOnce(led::Origin<'_>) -> Result<R>,
    ) -> Result<R> {
        let channel = self.channels.min().unwrap_or(0);
        let device = CString::try_from_fmt(fmt!("{}-{}", part.name, dev.name()))?;
        let function = CString::try_from_fmt(fmt!(":channel-{channel}"))?;
        f(led::Origin {
            node: self.node.as_deref(),
            fallback: (&device, &function),
        })
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Reads a device tree node's properties strictly, and explains what is wrong with them.

use core::ops::RangeInclusive;
use kernel::{
    device::{property::FwNode, Device},
    fmt,
    prelude::*,
};

/// A node, with the means to complain about it.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(crate) dev: &'a Device,
    pub(crate) node: &'a FwNode,
}

impl Node<'_> {
    /// Logs the one line that explains a failed probe.
    pub(crate) fn reject(&self, property: &CStr, rule: fmt::Arguments<'_>) -> Error {
        dev_err!(
            self.dev,
            "{}: {property} {rule}\n",
            self.node.display_name()
        );
        EINVAL
    }

    pub(crate) fn warn(&self, property: &CStr, effect: &str) {
        dev_warn!(
            self.dev,
            "{}: {property} {effect}\n",
            self.node.display_name()
        );
    }

    pub(crate) fn has(&self, property: &CStr) -> bool {
        self.node.property_present(property)
    }

    /// Reads a property that, if present, must be one cell in a range.
    pub(crate) fn number(
        &self,
        property: &CStr,
        range: RangeInclusive<u32>,
    ) -> Result<Option<u32>> {
        if !self.has(property) {
            return Ok(None);
        }
        let single = self.node.property_count_elem::<u32>(property) == Ok(1);
        match self.node.property_read(property).optional() {
            Some(value) if single && range.contains(&value) => Ok(Some(value)),
            _ => Err(self.out_of(property, range)),
        }
    }

    fn out_of(&self, property: &CStr, range: RangeInclusive<u32>) -> Error {
        let (low, high) = range.into_inner();
        self.reject(property, fmt!("must be one number from {low} to {high}"))
    }

    pub(crate) fn byte(&self, property: &CStr, range: RangeInclusive<u8>) -> Result<Option<u8>> {
        let (low, high) = range.into_inner();
        let value = self.number(property, low.into()..=high.into())?;
        Ok(value.and_then(|value| value.try_into().ok()))
    }

    pub(crate) fn required_byte(&self, property: &CStr, range: RangeInclusive<u8>) -> Result<u8> {
        let (low, high) = range.clone().into_inner();
        let missing = || self.out_of(property, low.into()..=high.into());
        self.byte(property, range)?.ok_or_else(missing)
    }

    /// Reads a list of cells, which is empty if the property is absent or has some other form.
    pub(crate) fn cells(&self, property: &CStr) -> Result<KVec<u32>> {
        match self.node.property_count_elem::<u32>(property) {
            Ok(count @ 1..) => Ok(self
                .node
                .property_read_array_vec(property, count)?
                .or_default()),
            _ => Ok(KVec::new()),
        }
    }

    pub(crate) fn is(&self, property: &CStr, value: &CStr) -> bool {
        self.node.property_match_string(property, value) == Ok(0)
    }
}

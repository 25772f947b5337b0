// SPDX-License-Identifier: GPL-2.0

//! LED class devices, plain and multicolor.
//!
//! C headers: [`include/linux/leds.h`](srctree/include/linux/leds.h),
//! [`include/linux/led-class-multicolor.h`](srctree/include/linux/led-class-multicolor.h)

use super::{
    helpers, raw_device,
    sysfs::{self, FileList},
};
use core::{marker::PhantomData, ops::Deref, ptr, slice};
use kernel::{
    bindings,
    device::{property::FwNode, Bound, Device},
    devres,
    error::{from_result, to_result},
    prelude::*,
    sync::{aref::ARef, new_mutex, Arc, Mutex},
    types::Opaque,
};

/// One more than the last `LED_COLOR_ID_*`, and the most colours that one LED can have.
pub(crate) const COLORS: u32 = bindings::LED_COLOR_ID_MAX;

/// The most cells in `led-pattern`. The pattern trigger copies it to an array with no check.
pub(crate) const MAX_PATTERN_CELLS: usize = 2048;

/// Whether the node's `led-pattern`, if any, is short enough.
pub(crate) fn pattern_fits(node: &FwNode) -> bool {
    node.property_count_elem::<u32>(c"led-pattern").unwrap_or(0) <= MAX_PATTERN_CELLS
}

/// Whether the kernel has the multicolor class.
pub(crate) fn has_multicolor() -> bool {
    // SAFETY: The helper returns a constant.
    unsafe { helpers::pcx99xx_led_has_multicolor() }
}

/// One of the two delays of a blink.
#[derive(Clone, Copy)]
pub(crate) struct Delay {
    /// Its length. What is left here on return is what sysfs shows, and what software blink uses.
    pub(crate) ms: c_ulong,
    /// Whether the core is only repeating the value that it has stored, which may be one that
    /// [`LedOps::blink_set`] rounded.
    pub(crate) repeated: bool,
}

/// A point of a pattern.
#[repr(transparent)]
pub(crate) struct Point(bindings::led_pattern);

impl Point {
    /// The brightness here, and the milliseconds to the next point.
    pub(crate) fn get(&self) -> (u32, u32) {
        (self.0.brightness.unsigned_abs(), self.0.delta_t)
    }
}

/// What an LED does. Calls can come during registering and unregistering, and several at once.
pub(crate) trait LedOps: Send + Sync + Sized + 'static {
    /// The LED's own sysfs files.
    fn files() -> &'static FileList<Led<Self>>;

    /// Sets the brightness, which may exceed the maximum. Zero also ends a blink. Must not sleep.
    fn brightness_set(&self, led: &Classdev, brightness: u32);

    /// Starts to blink. After an error the core blinks in software. Must not sleep.
    fn blink_set(&self, led: &Classdev, delays: &mut [Delay; 2]) -> Result;

    /// Whether the LED offers `hw_pattern`.
    fn has_patterns(&self) -> bool;

    /// Starts a pattern. `repeat` is 0 until the user sets it.
    fn pattern_set(&self, led: &Classdev, points: &[Point], repeat: i32) -> Result;

    /// Ends the pattern, if there is one.
    fn pattern_clear(&self, led: &Classdev);
}

/// The LED core's record of an LED. Its methods call nothing back, and never sleep.
///
/// # Invariants
///
/// It is the `led_classdev` of a live allocation from `pcx99xx_led_alloc`.
#[repr(transparent)]
pub(crate) struct Classdev(Opaque<bindings::led_classdev>);

impl Classdev {
    /// Sets what `brightness` shows.
    pub(crate) fn show_brightness(&self, value: u8) {
        // SAFETY: The pointer is what the helper expects, by the invariant.
        unsafe { helpers::pcx99xx_led_set_brightness(self.0.get(), value.into()) }
    }

    /// A colour's entry in `multi_intensity`, or 0 if the LED has no such colour.
    pub(crate) fn intensity(&self, index: u32) -> u32 {
        // SAFETY: The pointer is what the helper expects, and the helper checks the index.
        unsafe { helpers::pcx99xx_led_intensity(self.0.get(), index) }
    }

    /// Sets a colour's entry in `multi_intensity`, if the LED has that colour.
    pub(crate) fn show_intensity(&self, index: u32, value: u8) {
        // SAFETY: The pointer is what the helper expects, and the helper checks the index.
        unsafe { helpers::pcx99xx_led_set_intensity(self.0.get(), index, value.into()) }
    }

    /// Changes what `delay_on` and `delay_off` show, unless the blink has been ended meanwhile.
    pub(crate) fn show_delays(&self, [on, off]: [u32; 2]) {
        // SAFETY: The pointer is what the helper expects, by the invariant.
        unsafe { helpers::pcx99xx_led_set_delays(self.0.get(), on, off) }
    }

    /// Whether another driver, such as `led-backlight`, has taken the LED from user space.
    pub(crate) fn is_claimed(&self) -> bool {
        // SAFETY: The pointer is what the helper expects, by the invariant.
        unsafe { helpers::pcx99xx_led_is_claimed(self.0.get()) }
    }

    /// The brightness at which the core would blink the LED in software.
    pub(crate) fn blink_brightness(&self) -> u32 {
        // SAFETY: The pointer is what the helper expects, by the invariant.
        unsafe { helpers::pcx99xx_led_blink_brightness(self.0.get()) }
    }
}

/// Where an LED's name and common properties come from.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    /// Gives the name through `label`, or `color` and `function`, and the default trigger.
    pub(crate) node: Option<&'a FwNode>,
    /// Failing that, the name is these two with a colon between them.
    pub(crate) fallback: (&'a CStr, &'a CStr),
}

impl Origin<'_> {
    /// The pointers in the result are valid while `self`'s borrows are.
    fn init_data(&self) -> bindings::led_init_data {
        let mut init = bindings::led_init_data::default();
        if let Some(node) = self.node {
            // `FwNode` is a transparent wrapper.
            init.fwnode = ptr::from_ref(node).cast_mut().cast();
        }
        // The core would put the device's name before a label too.
        if !self.node.is_some_and(|n| n.property_present(c"label")) {
            init.devicename = self.fallback.0.as_char_ptr();
            init.default_label = self.fallback.1.as_char_ptr();
        }
        init
    }

    /// Whether this gives a name that is neither empty nor too long.
    pub(crate) fn is_usable(&self, parent: &Device) -> bool {
        // SAFETY: `parent` is valid, and so are the pointers in the init data.
        unsafe { helpers::pcx99xx_led_name_length(raw_device(parent), &mut self.init_data()) > 0 }
    }
}

/// How an LED starts out.
pub(crate) struct Initial<C> {
    /// What `brightness` shows.
    pub(crate) brightness: u8,
    /// What `max_brightness` shows, unless the node has `max-brightness`.
    pub(crate) max_brightness: u8,
    /// An iterator over the `LED_COLOR_ID_*` and intensity of each colour; empty for a plain LED.
    pub(crate) colors: C,
}

/// An LED, as its files and its owner see it.
///
/// # Invariants
///
/// `cdev` is from `pcx99xx_led_alloc`, and outlives this value.
pub(crate) struct Led<T> {
    ops: T,
    cdev: *mut bindings::led_classdev,
    /// The core keeps pointers to the node and into its properties.
    _node: Option<ARef<FwNode>>,
}

impl<T> Led<T> {
    /// The value that was given to [`Leds::add`].
    pub(crate) fn ops(&self) -> &T {
        &self.ops
    }

    /// The core's record of the LED.
    pub(crate) fn classdev(&self) -> &Classdev {
        // SAFETY: By the invariant `cdev` meets that of `Classdev`, a transparent wrapper.
        unsafe { &*self.cdev.cast() }
    }
}

/// An LED that is not registered, or not yet.
///
/// # Invariants
///
/// The pointer is from a `KBox`. This value owns that and its `cdev`, whose data points back to it,
/// and whose callbacks are those of `Callbacks<T>`.
struct Allocation<T>(*mut Led<T>);

impl<T> Drop for Allocation<T> {
    fn drop(&mut self) {
        // SAFETY: We own both, and the LED is not registered, so nothing else uses them.
        unsafe {
            let cdev = (*self.0).cdev;
            drop(KBox::from_raw(self.0));
            helpers::pcx99xx_led_free(cdev);
        }
    }
}

/// An LED in `/sys/class/leds`. Dropping it waits for its callbacks and the users of its files.
///
/// # Invariants
///
/// The LED is registered.
pub(crate) struct Registered<T: LedOps>(Allocation<T>);

// SAFETY: Any thread may unregister an LED and put a node, and `T` is `Send` and `Sync`.
unsafe impl<T: LedOps> Send for Registered<T> {}

impl<T: LedOps> Registered<T> {
    fn new(
        parent: &Device<Bound>,
        origin: Origin<'_>,
        initial: Initial<impl Iterator<Item = (u8, u8)> + Clone>,
        ops: T,
    ) -> Result<Self> {
        let colors = u32::try_from(initial.colors.clone().count())?;
        if !origin.is_usable(parent) || !origin.node.is_none_or(pattern_fits) {
            return Err(EINVAL);
        }
        let (_node, has_patterns) = (origin.node.map(ARef::from), ops.has_patterns());
        let slot = KBox::new_uninit(GFP_KERNEL)?;
        // SAFETY: The helper only stores its arguments.
        let cdev =
            unsafe { helpers::pcx99xx_led_alloc(colors, Some(Callbacks::<T>::brightness_set)) };
        if cdev.is_null() {
            return Err(ENOMEM);
        }
        // INVARIANT: The data and the remaining callbacks are set before anything can use them.
        let led = Allocation(KBox::into_raw(slot.write(Led { ops, cdev, _node })));
        // SAFETY: `cdev` is from the allocator.
        unsafe { helpers::pcx99xx_led_set_data(cdev, led.0.cast()) };

        for (index, (color, intensity)) in (0..).zip(initial.colors) {
            // The class prints a colour's name with no check.
            if u32::from(color) >= COLORS {
                return Err(EINVAL);
            }
            // SAFETY: `cdev` is from the allocator, and the helper checks the index.
            unsafe { helpers::pcx99xx_led_set_color(cdev, index, color.into(), intensity.into()) };
        }
        // SAFETY: `cdev` is valid, and nobody else knows of it yet. The groups are static, and
        // their owner is this type.
        unsafe {
            (*cdev).brightness = initial.brightness.into();
            (*cdev).max_brightness = initial.max_brightness.into();
            (*cdev).groups = T::files().as_raw();
            (*cdev).blink_set = Some(Callbacks::<T>::blink_set);
            if has_patterns {
                (*cdev).pattern_set = Some(Callbacks::<T>::pattern_set);
                (*cdev).pattern_clear = Some(Callbacks::<T>::pattern_clear);
            }
        }

        let mut init = origin.init_data();
        // SAFETY: `parent` is bound, and `cdev` is ready for callbacks. Of `init`, the core keeps
        // only what `_node` keeps alive. `drop` unregisters before it frees.
        to_result(unsafe { helpers::pcx99xx_led_register(raw_device(parent), cdev, &mut init) })?;
        // INVARIANT: It has just been registered.
        let this = Self(led);

        // The multicolor class replaces `groups` with its own, so these come a moment late.
        if let Some(files) = T::files().files().filter(|_| colors > 0) {
            // SAFETY: Registering set `dev`, to a device of the kind that `Led::data` expects.
            unsafe { files.add_to((*cdev).dev) }?;
        }
        Ok(this)
    }

    /// Wakes whoever polls one of the LED's files, and sends a uevent with its new value.
    pub(crate) fn notify(&self, file: &CStr, value: &str) {
        // SAFETY: The LED is registered until `self` is dropped, and `dev` is fixed until then.
        unsafe { sysfs::notify((*self.cdev).dev, file, value) }
    }
}

impl<T: LedOps> Drop for Registered<T> {
    fn drop(&mut self) {
        // SAFETY: By the invariant it is registered. This ends its trigger, timer, work and files,
        // so nothing uses the allocation when that is dropped next.
        unsafe { helpers::pcx99xx_led_unregister(self.cdev) };
    }
}

impl<T: LedOps> Deref for Registered<T> {
    type Target = Led<T>;

    fn deref(&self) -> &Led<T> {
        // SAFETY: The allocation is ours, and is never changed.
        unsafe { &*self.0 .0 }
    }
}

impl<T: LedOps> sysfs::Owner for Led<T> {
    type Data = Self;

    unsafe fn data<'a>(dev: *mut bindings::device) -> &'a Self {
        // SAFETY: The core sets an LED device's driver data to its `led_classdev` before adding it,
        // and that belongs to a `Registered<T>`, which outlives the files.
        unsafe { &*helpers::pcx99xx_led_data((*dev).driver_data.cast()).cast() }
    }
}

/// A device's LEDs. They are unregistered when it is unbound, at the latest.
///
/// # Invariants
///
/// While the mutex holds a list, `parent` is bound.
#[pin_data]
pub(crate) struct Leds<T: LedOps> {
    parent: ARef<Device>,
    #[pin]
    list: Mutex<Option<KVec<Registered<T>>>>,
}

/// Closes the LEDs when devres drops it.
struct Closer<T: LedOps>(Arc<Leds<T>>);

impl<T: LedOps> Drop for Closer<T> {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl<T: LedOps> Leds<T> {
    /// Starts with none.
    pub(crate) fn new(parent: &Device<Bound>) -> Result<Arc<Self>> {
        let init = pin_init!(Self { parent: parent.into(), list <- new_mutex!(Some(KVec::new())) });
        let this = Arc::pin_init(init, GFP_KERNEL)?;
        // INVARIANT: Unbinding drops the `Closer`.
        devres::register(parent, Closer(this.clone()), GFP_KERNEL)?;
        Ok(this)
    }

    /// Registers an LED of the device that was given to [`Self::new`].
    pub(crate) fn add(
        &self,
        parent: &Device<Bound>,
        origin: Origin<'_>,
        initial: Initial<impl Iterator<Item = (u8, u8)> + Clone>,
        ops: T,
    ) -> Result {
        if raw_device(parent) != raw_device(&self.parent) {
            return Err(EINVAL);
        }
        let led = Registered::new(parent, origin, initial, ops)?;
        let mut list = self.list.lock();
        // Unregistering waits for the users of its files, so a refused LED outlives the guard.
        let list = (*list).as_mut().ok_or(ENODEV)?;
        list.reserve(1, GFP_KERNEL)?;
        Ok(list.push_within_capacity(led)?)
    }

    /// Works on the LEDs. May sleep.
    pub(crate) fn with(&self, f: impl FnOnce(&[Registered<T>])) {
        f(self.list.lock().as_deref().unwrap_or_default());
    }

    /// Wakes whoever polls one of the parent's files, and sends a uevent with its new value.
    pub(crate) fn notify(&self, file: &CStr, value: &str) {
        if let Some(_bound) = &*self.list.lock() {
            // SAFETY: We hold the mutex, so by the invariant the device stays registered.
            unsafe { sysfs::notify(raw_device(&self.parent), file, value) }
        }
    }

    /// Unregisters the LEDs, and takes no more.
    pub(crate) fn close(&self) {
        let list = self.list.lock().take();
        drop(list);
    }
}

/// The functions that the LED core calls.
struct Callbacks<T>(PhantomData<T>);

impl<T: LedOps> Callbacks<T> {
    /// # Safety
    ///
    /// `cdev` must belong to an `Allocation<T>` that outlives `'a`.
    unsafe fn parts<'a>(cdev: *mut bindings::led_classdev) -> (&'a T, &'a Classdev) {
        // SAFETY: By the invariant of `Allocation`, the data is a `Led<T>` and `cdev` is a `Classdev`.
        unsafe {
            (
                &(*helpers::pcx99xx_led_data(cdev).cast::<Led<T>>()).ops,
                &*cdev.cast(),
            )
        }
    }

    /// # Safety
    ///
    /// Only the LED core may call this, for a `Registered<T>`.
    unsafe extern "C" fn brightness_set(cdev: *mut bindings::led_classdev, brightness: c_uint) {
        // SAFETY: The core makes no call once unregistering has returned.
        let (ops, led) = unsafe { Self::parts(cdev) };
        ops.brightness_set(led, brightness);
    }

    /// # Safety
    ///
    /// Only the LED core may call this, for a `Registered<T>`.
    unsafe extern "C" fn blink_set(
        cdev: *mut bindings::led_classdev,
        on: *mut c_ulong,
        off: *mut c_ulong,
    ) -> c_int {
        // SAFETY: The core makes no call once unregistering has returned.
        let (ops, led) = unsafe { Self::parts(cdev) };
        // SAFETY: `cdev` is valid, and only addresses are taken.
        let stored = unsafe {
            (
                &raw mut (*cdev).blink_delay_on,
                &raw mut (*cdev).blink_delay_off,
            )
        };
        // The delays may be fields that C changes meanwhile, or even one variable, so they are
        // copied in and out with the accesses that stand for `READ_ONCE` and `WRITE_ONCE`.
        let mut delays = [(on, stored.0), (off, stored.1)].map(|(given, stored)| Delay {
            // SAFETY: The core passes valid, aligned pointers.
            ms: unsafe { given.read_volatile() },
            repeated: given == stored,
        });
        let result = ops.blink_set(led, &mut delays);
        for (given, delay) in [on, off].into_iter().zip(delays) {
            // SAFETY: As above; the core passes them so that they can be changed.
            unsafe { given.write_volatile(delay.ms) };
        }
        from_result(|| result.map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the pattern trigger may call this, for a `Registered<T>`.
    unsafe extern "C" fn pattern_set(
        cdev: *mut bindings::led_classdev,
        points: *mut bindings::led_pattern,
        len: u32,
        repeat: c_int,
    ) -> c_int {
        // SAFETY: The core makes no call once unregistering has returned.
        let (ops, led) = unsafe { Self::parts(cdev) };
        // SAFETY: The trigger passes `len` entries of its array, and holds the lock that guards
        // them. `Point` is a transparent wrapper.
        let points = unsafe { slice::from_raw_parts(points.cast(), len as usize) };
        from_result(|| ops.pattern_set(led, points, repeat).map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the pattern trigger may call this, for a `Registered<T>`.
    unsafe extern "C" fn pattern_clear(cdev: *mut bindings::led_classdev) -> c_int {
        // SAFETY: The core makes no call once unregistering has returned.
        let (ops, led) = unsafe { Self::parts(cdev) };
        ops.pattern_clear(led);
        0
    }
}

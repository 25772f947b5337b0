// SPDX-License-Identifier: GPL-2.0

//! Who has which of a chip's engines: the blinker, and the gradation groups.
//!
//! A request that is refused changes nothing, and one that is granted disturbs no LED, except that
//! a timer blink may move to another engine.

use super::{
    blink::{Delays, Timing},
    gradation::{Program, GROUPS},
    pattern::Pattern,
    run::{cycles, Run},
    shape::Shape,
};
use crate::part::{
    channels::{Channels, MAX_CHANNELS},
    parts::Part,
};
use kernel::{
    alloc::{flags::GFP_KERNEL, KBox},
    error::Result,
    time::Delta,
};

/// What switches an LED.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Engine {
    /// The driver, which has it lit or dark just now.
    Software(bool),
    /// GRPPWM and GRPFREQ.
    Blinker,
    Group(u8),
}

/// What the timer trigger asks for.
#[derive(Clone, Copy)]
pub(crate) struct Blink {
    pub(crate) delays: Delays,
    /// The blinker's best setting for it.
    pub(crate) timing: Option<Timing>,
    /// The current that a group must give it, if one can.
    pub(crate) gain: Option<u8>,
}

/// What an LED that is not steady is doing.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    /// All the LED's channels.
    pub(crate) led: Channels,
    pub(crate) engine: Engine,
    /// Else it is a pattern.
    pub(crate) blink: Option<Blink>,
    /// When a software blink next switches, or a pattern outside the groups ends.
    until: Delta,
}

const NEVER: Delta = Delta::from_nanos(i64::MAX);

/// What only a part with gradation needs.
#[derive(Default)]
struct Patterns {
    /// The shape of the last pattern that was put on the blinker.
    on_blinker: Shape,
    /// Each group's latest run, which is over when no channel is in the group.
    runs: [Option<Run>; GROUPS],
}

/// One chip's engines.
pub(crate) struct Engines {
    part: &'static Part,
    /// By channel.
    jobs: [Option<Job>; MAX_CHANNELS],
    /// The channels that have a job.
    busy: Channels,
    /// The blinker's setting, which matters while it has users.
    timing: Timing,
    patterns: Option<KBox<Patterns>>,
    serial: u32,
    /// The blinks that have changed engine, until sysfs has been told.
    pub(super) moved: Channels,
}

impl Engines {
    pub(super) fn new(part: &'static Part) -> Result<Self> {
        let patterns = part
            .has_gradation()
            .then(|| KBox::new(Patterns::default(), GFP_KERNEL));
        Ok(Self {
            part,
            jobs: [None; MAX_CHANNELS],
            busy: Channels::NONE,
            timing: Timing::default(),
            patterns: patterns.transpose()?,
            serial: 0,
            moved: Channels::NONE,
        })
    }

    fn runs(&self) -> &[Option<Run>] {
        self.patterns
            .as_ref()
            .map_or(&[], |patterns| &patterns.runs)
    }

    fn runs_mut(&mut self) -> &mut [Option<Run>] {
        self.patterns
            .as_mut()
            .map_or(&mut [], |patterns| &mut patterns.runs)
    }

    fn running(&self) -> impl Iterator<Item = &Run> {
        self.runs().iter().flatten()
    }

    fn set_run(&mut self, group: u8, run: Option<Run>) {
        if let Some(slot) = self.runs_mut().get_mut(usize::from(group)) {
            *slot = run;
        }
    }

    pub(super) fn has_groups(&self) -> bool {
        self.part.has_gradation()
    }

    pub(crate) fn busy(&self) -> Channels {
        self.busy
    }

    pub(crate) fn timing(&self) -> Timing {
        self.timing
    }

    /// The job of an LED, or of any of its channels.
    pub(crate) fn job(&self, led: Channels) -> Option<&Job> {
        led.pick(&self.jobs).next()?.as_ref()
    }

    fn jobs(&self) -> impl Iterator<Item = &Job> {
        self.busy.pick(&self.jobs).flatten()
    }

    fn select(&self, test: impl Fn(&Job) -> bool) -> Channels {
        self.jobs()
            .filter(|job| test(job))
            .fold(Channels::NONE, |all, job| all | job.led)
    }

    pub(crate) fn users(&self, engine: Engine) -> Channels {
        self.select(|job| job.engine == engine)
    }

    /// The run of a group that has users.
    pub(crate) fn run(&self, group: u8) -> Option<&Run> {
        self.runs().get(usize::from(group))?.as_ref()
    }

    /// The delays with which an LED is really blinking.
    pub(crate) fn delays(&self, led: Channels) -> Option<Delays> {
        let job = self.job(led)?;
        let asked = job.blink?.delays;
        match job.engine {
            Engine::Software(_) => Some(asked),
            Engine::Blinker => Some(self.timing.delays(self.part.blink_centihertz)),
            Engine::Group(group) => self
                .run(group)
                .map(|run| [run.program.shape.hold, run.program.shape.pause]),
        }
    }

    /// The LED that a channel blinks in, if it does, with its engine and its blink.
    pub(super) fn blinking(&self, channel: u8) -> Option<(Channels, Engine, Blink)> {
        let job = self.job(Channels::only(channel))?;
        Some((job.led, job.engine, job.blink?))
    }

    fn assign(&mut self, led: Channels, engine: Engine, blink: Option<Blink>, until: Delta) {
        let job = Job {
            led,
            engine,
            blink,
            until,
        };
        self.set_job(led, Some(job));
        if blink.is_some() {
            self.moved |= led;
        }
    }

    fn set_job(&mut self, led: Channels, job: Option<Job>) {
        led.pick_mut(&mut self.jobs).for_each(|slot| *slot = job);
        self.busy = Channels::matching(&self.jobs, Option::is_some);
        for group in 0..GROUPS as u8 {
            if self.users(Engine::Group(group)).is_empty() {
                self.set_run(group, None);
            }
        }
    }

    /// A group whose run can take an LED too.
    fn shared_group(&self, led: Channels, program: &Program) -> Option<Engine> {
        let same = |&group: &u8| {
            self.run(group)
                .is_some_and(|run| run.program.is_same(program))
        };
        let mut groups = (0..GROUPS as u8).filter(same).map(Engine::Group);
        groups.find(|&group| program.shape.count == 0 || self.users(group) == led)
    }

    /// Starts a run in a group that has no users but `displaced` ones.
    fn take_group(&mut self, displaced: Channels, program: Program) -> Option<Engine> {
        let stay = |group| self.users(Engine::Group(group)).without(displaced);
        let group = (0..GROUPS as u8).find(|&group| stay(group).is_empty())?;
        self.serial = self.serial.wrapping_add(1);
        *self.runs_mut().get_mut(usize::from(group))? = Some(Run::new(program, self.serial));
        Some(Engine::Group(group))
    }

    /// Sets the blinker to `timing` if it is free, and else shares it if its setting `fits`.
    fn take_blinker(
        &mut self,
        led: Channels,
        timing: Option<Timing>,
        fits: bool,
    ) -> Option<Engine> {
        if self.users(Engine::Blinker).without(led).is_empty() {
            self.timing = timing?;
        } else if !fits {
            return None;
        }
        Some(Engine::Blinker)
    }

    /// Another LED that blinks with the same delays, on an engine that passes a test.
    fn twin(&self, led: Channels, delays: Delays, test: fn(Engine) -> bool) -> Option<Job> {
        let mut others = self.jobs().filter(|job| job.led != led && test(job.engine));
        others
            .find(|job| job.blink.is_some_and(|blink| blink.delays == delays))
            .copied()
    }

    /// The chip's engine for a blink: that of its twins if it can be, or else any.
    fn blink_engine(&mut self, led: Channels, blink: Blink) -> Option<Engine> {
        let twin = |test| self.twin(led, blink.delays, test).is_some();
        let program = blink
            .gain
            .and_then(|gain| Program::blink(blink.delays, gain));
        let shared = program.and_then(|program| self.shared_group(led, &program));
        if twin(|engine| engine == Engine::Blinker) {
            return Some(Engine::Blinker);
        } else if shared.is_some() && twin(|engine| matches!(engine, Engine::Group(_))) {
            return shared;
        }
        let fits = self
            .timing
            .error(self.part.blink_centihertz, blink.delays)
            .is_some();
        self.take_blinker(led, blink.timing, fits)
            .or(shared)
            .or_else(|| self.take_group(led, program?))
    }

    /// Has the driver blink an LED, in step with its twins.
    fn blink_in_software(&mut self, led: Channels, blink: Blink, now: Delta) {
        let on = Delta::from_millis(blink.delays[0].into());
        let in_software = |engine| matches!(engine, Engine::Software(_));
        match self.twin(led, blink.delays, in_software) {
            Some(twin) => self.assign(led, twin.engine, Some(blink), twin.until),
            None => self.assign(led, Engine::Software(true), Some(blink), now + on),
        }
    }

    /// Moves software blinks to engines that can take them, and twins to the blinker.
    fn settle(&mut self) {
        // One that takes the blinker draws its twins from the groups, which others can then have.
        for borrowers in [false, true, false] {
            for channel in self.busy {
                let Some((led, engine, blink)) = self.blinking(channel) else {
                    continue;
                };
                let engine = match engine {
                    Engine::Software(_) if !borrowers => self.blink_engine(led, blink),
                    Engine::Group(_) if borrowers => self
                        .twin(led, blink.delays, |engine| engine == Engine::Blinker)
                        .map(|twin| twin.engine),
                    _ => None,
                };
                if let Some(engine) = engine {
                    self.assign(led, engine, Some(blink), NEVER);
                }
            }
        }
    }

    /// Makes an LED steady.
    pub(super) fn stop(&mut self, led: Channels) {
        self.set_job(led, None);
        self.settle();
    }

    /// Makes an LED blink, on the chip if that can be.
    pub(super) fn blink(&mut self, led: Channels, blink: Blink, now: Delta) {
        match self.blink_engine(led, blink) {
            Some(engine) => self.assign(led, engine, Some(blink), NEVER),
            None => self.blink_in_software(led, blink, now),
        }
        self.settle();
    }

    /// The blinker for a pattern, unless that would drift from a group or lose its offset.
    fn pattern_on_blinker(
        &mut self,
        led: Channels,
        pattern: &Pattern,
        shared: bool,
    ) -> Option<Engine> {
        let Pattern { shape, timing, .. } = *pattern;
        if self
            .running()
            .any(|run| run.program.shape.is_shift_of(&shape))
        {
            return None;
        }
        let near = self.timing.distance(self.part.blink_centihertz, &shape);
        let fits = near.and(timing).is_some()
            && shape.count == 0
            && (!shared || self.patterns.as_ref()?.on_blinker.lead == shape.lead);
        let engine = self.take_blinker(led, timing, fits)?;
        self.patterns.as_mut()?.on_blinker = shape;
        Some(engine)
    }

    /// Plays a pattern. Gives `None` if every engine that could is taken.
    pub(super) fn play(&mut self, led: Channels, pattern: &Pattern, now: Delta) -> Option<()> {
        let (shape, program) = (pattern.shape, pattern.program);
        let on_blinker =
            |job: &Job| job.engine == Engine::Blinker && job.blink.is_none() && job.led != led;
        let shared = self.jobs().any(on_blinker);
        if shared && self.patterns.as_ref()?.on_blinker.is_shift_of(&shape) {
            return None;
        }
        let blinks = self.select(|job| job.blink.is_some());
        let first = match pattern.prefers_blinker() {
            _ if shape.is_constant() => Some(Engine::Software(true)),
            true => self.pattern_on_blinker(led, pattern, shared),
            false => None,
        };
        let engine = first
            .or_else(|| self.shared_group(led, &program?))
            .or_else(|| self.take_group(led, program?))
            .or_else(|| self.pattern_on_blinker(led, pattern, shared));
        let (engine, displaced) = match engine {
            Some(engine) => (engine, Channels::NONE),
            None => self
                .take_group(led | blinks, program?)
                .map(|group| (group, self.users(group).without(led)))?,
        };

        let until = match engine {
            _ if shape.count == 0 || shape.stays() => NEVER,
            Engine::Group(_) => NEVER,
            Engine::Software(_) => now + cycles(shape.count, 1000 * shape.hold),
            Engine::Blinker => {
                let [on, off] = self.timing.delays(self.part.blink_centihertz);
                now + cycles(shape.count, 1000 * (on + off)) - cycles(1, 500 * off)
            }
        };
        self.assign(led, engine, None, until);
        for channel in displaced {
            if let Some((led, _, blink)) = self.blinking(channel) {
                self.blink_in_software(led, blink, now);
            }
        }
        self.settle();
        Some(())
    }

    /// When [`Self::advance`] next has something to do.
    #[inline]
    pub(crate) fn due(&self) -> Option<Delta> {
        if self.busy.is_empty() {
            return None;
        }
        let jobs = self.jobs().map(|job| job.until);
        let runs = self.running().filter_map(Run::due);
        jobs.chain(runs).min().filter(|&due| due != NEVER)
    }

    /// Moves on to `now`, and returns the channels whose patterns are over.
    pub(super) fn advance(&mut self, now: Delta) -> Channels {
        let mut over = Channels::NONE;
        let jobs = self.jobs.iter_mut().flatten();
        for job in jobs.filter(|job| job.until <= now) {
            let (Some(blink), Engine::Software(lit)) = (job.blink, job.engine) else {
                over |= job.led;
                continue;
            };
            // The beat holds through a little lateness, and no phase is lost to more.
            let [on, off] = blink.delays;
            let ms = i64::from(if lit { off } else { on });
            job.until =
                (job.until + Delta::from_millis(ms)).max(now + Delta::from_millis(ms - (ms >> 3)));
            job.engine = Engine::Software(!lit);
        }
        for group in 0..GROUPS as u8 {
            let Some(mut run) = self.run(group).copied() else {
                continue;
            };
            let leads = |other: &&Run| other.is_released() && other.is_related(&run);
            let relative = self.running().find(leads);
            run.schedule(now, relative);
            if run.advance(now) {
                over |= self.users(Engine::Group(group));
            }
            self.set_run(group, Some(run));
        }
        if !over.is_empty() {
            self.stop(over);
        }
        over
    }

    /// Takes note of which runs the chip has. Released ones that it has are started by now, and
    /// those that it lacks must find their place again.
    pub(super) fn confirm(&mut self, has: impl Fn(&Run) -> bool, now: Option<Delta>) {
        for run in self.runs_mut().iter_mut().flatten() {
            match now {
                _ if !has(run) => run.rewind(),
                Some(now) => run.start(now),
                None => {}
            }
        }
    }
}

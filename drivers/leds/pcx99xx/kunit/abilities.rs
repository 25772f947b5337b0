// SPDX-License-Identifier: GPL-2.0

//! What is learned of an adapter, and for how long.

use crate::{
    abstractions::i2c::Declared,
    wire::abilities::{Abilities, Ability},
};
use kernel::{
    prelude::*,
    time::{Delta, Instant},
};

fn unlimited() -> Abilities {
    Abilities::new(Declared {
        i2c: true,
        messages: 1000,
        write_then_read: true,
        write_len: 1000,
        read_len: 1000,
        smbus_byte: true,
        smbus_block: true,
    })
}

#[kunit_tests(pcx99xx_abilities)]
mod tests {
    use super::*;

    #[test]
    fn what_noise_could_have_caused_gets_one_more_chance() {
        let (now, later) = (Instant::now(), Instant::now() + Delta::from_secs(1000));
        for (error, second_chance, allowed) in
            [(EIO, later, false), (EIO, now, true), (EINVAL, now, false)]
        {
            let mut abilities = unlimited();
            assert!(abilities.give_up(Ability::SeveralAddresses, error, second_chance));
            assert_eq!(abilities.allows(Ability::SeveralAddresses), allowed);
            assert!(!abilities.give_up(Ability::SeveralAddresses, error, now));
            assert!(!abilities.allows(Ability::SeveralAddresses));
        }
    }

    #[test]
    fn a_plan_may_be_split_until_joined_writes_have_worked() {
        let mut abilities = unlimited();
        abilities.give_up(Ability::SeveralWrites, EIO, Instant::now());
        assert!(abilities.allows(Ability::SeveralWrites) && abilities.may_split());
        abilities.prove(Ability::SeveralWrites);
        assert!(!abilities.may_split());
    }

    #[test]
    fn an_ability_goes_with_those_that_it_builds_on() {
        let mut abilities = unlimited();
        abilities.give_up(Ability::SeveralWrites, EINVAL, Instant::now());
        assert!(!abilities.allows(Ability::SeveralAddresses));
        assert!(abilities.allows(Ability::WriteThenRead));
        assert_eq!(abilities.limits().messages, 1);

        abilities.give_up(Ability::SingleMessages, EINVAL, Instant::now());
        assert!(!abilities.allows(Ability::WriteThenRead));
        assert_eq!((abilities.limits().burst, abilities.read_len()), (32, 32));
    }
}

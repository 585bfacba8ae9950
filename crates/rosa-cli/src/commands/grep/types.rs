//! The flags `-t` and `-T`. They are parsed by hand, since their order among each other counts.

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};

/// The types in the order given. Those of `-T` start with `!`.
pub struct Types(pub Vec<String>);

impl clap::Args for Types {
    fn augment_args(command: Command) -> Command {
        let flag = |name: &'static str, short: char| {
            Arg::new(name).short(short).long(name).value_name("TYPE").action(ArgAction::Append)
        };
        let help = "Search only the files of one of ripgrep's types, such as rust. Can be repeated";
        command
            .arg(flag("type", 't').help(help))
            .arg(flag("type-not", 'T').help("Leave out the files of a type. Can be repeated"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Types {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |flag: &str, sign: &'static str| {
            let names = matches.get_many::<String>(flag).into_iter().flatten();
            let places = matches.indices_of(flag).into_iter().flatten();
            places.zip(names.map(move |name| format!("{sign}{name}")))
        };
        let mut types: Vec<_> = given("type", "").chain(given("type-not", "!")).collect();
        types.sort();
        Ok(Self(types.into_iter().map(|(_, name)| name).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|types| *self = types)
    }
}

//! The names of options in messages, as a program on top of the libraries spells them.

/// The options that the libraries' messages name.
const OPTIONS: &[&str] = &[
    "all",
    "append",
    "drop_original",
    "encoding",
    "eos",
    "exclude",
    "field",
    "file",
    "fold_case",
    "follow_links",
    "force",
    "format",
    "gitignore",
    "glob",
    "keep",
    "keep_all",
    "memory",
    "mode",
    "name_field",
    "no_fold_case",
    "no_ignore",
    "normalize",
    "quotes",
    "replace",
    "replace_by_name",
    "scratch",
    "shard_size",
    "skip_bad",
    "skip_damaged",
    "tokens",
    "unpack",
];

/// Rewrites each option that an error or warning names, by calling `spell` with its name and any
/// value. The libraries write an option between backticks, as `skip_bad` or `format=raw`.
///
/// ```
/// let flag = |name: &str, value: Option<&str>| match value {
///     Some(value) => format!("--{name} {value}"),
///     None => format!("--{}", name.replace('_', "-")),
/// };
/// let message = rosa_pipeline::respell_options("use `format=raw` or `skip_bad`", flag);
/// assert_eq!(message, "use --format raw or --skip-bad");
/// ```
pub fn respell_options(message: &str, spell: impl Fn(&str, Option<&str>) -> String) -> String {
    let (mut respelled, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once('`') {
        respelled += before;
        let (quoted, later) = after.split_once('`').unwrap_or_default();
        let (name, value) =
            quoted.split_once('=').map_or((quoted, None), |(name, value)| (name, Some(value)));
        if OPTIONS.contains(&name) {
            respelled += &spell(name, value);
            rest = later;
        } else {
            respelled.push('`');
            rest = after;
        }
    }
    respelled + rest
}

//! The flags of ripgrep that `grep` does not act on. It accepts some, and explains the others.

use clap::error::{ContextKind, ContextValue, ErrorKind};

/// Flags that ask for what `grep` does anyway. Editors pass them.
#[derive(clap::Args)]
pub struct AlreadySo {
    #[arg(short = 'a', long = "text", short_aliases = ['.', 'z'], hide = true, aliases = [
        "binary", "hidden", "search-zip", "line-buffered", "unicode", "no-config", "no-follow",
        "no-ignore-messages", "no-mmap", "no-multiline", "no-pcre2", "no-trim",
        "no-max-columns-preview",
    ])]
    flags: bool,

    #[arg(long, hide = true, value_parser = ["/"])]
    path_separator: Option<String>,

    #[arg(long, hide = true, value_parser = ["default"])]
    engine: Option<String>,
}

/// ripgrep's other flags, with what to do instead. A long one also stands for its `--no-` form.
const LACKING: &[(&str, &str)] = &[
    (
        "--type-add --type-clear --type-list",
        "-t has ripgrep's built-in types, and -g takes any glob",
    ),
    ("--iglob --glob-case-insensitive -d --max-depth", "use -g"),
    ("-U --multiline --multiline-dotall", "rosa search finds plain text that spans lines"),
    ("--sortr --sort-files", "use --sort path"),
    ("--mmap", "use --map"),
    ("--unicode --pcre2-unicode", "(?-u) in a pattern turns Unicode off"),
    (
        "-u --unrestricted --hidden -L --follow --search-zip -E --encoding --binary --pre \
         --pre-glob --max-filesize --one-file-system --require-git --ignore --ignore-dot \
         --ignore-exclude --ignore-file --ignore-file-case-insensitive --ignore-files \
         --ignore-global --ignore-parent --ignore-vcs",
        "rosa build chooses and decodes the files",
    ),
    (
        "--invert-match -P --pcre2 --pcre2-version --auto-hybrid-regex -r --replace \
         --max-columns-preview --null-data --crlf --trim --passthru --passthrough --byte-offset \
         --include-zero --colors --context-separator --field-context-separator \
         --field-match-separator --hostname-bin --hyperlink-format --block-buffered \
         --line-buffered --dfa-size-limit --regex-size-limit --stop-on-nonmatch --debug --trace \
         --messages --ignore-messages --generate --fixed-strings --json --stats --text -V --version",
        "see --help",
    ),
];

/// A message for `error`, if `rosa grep` was given a flag that only ripgrep has.
pub fn explain_flag(error: &clap::Error) -> Option<String> {
    let is_grep = std::env::args_os().nth(1).is_some_and(|command| command == "grep");
    let Some(ContextValue::String(given)) = error.get(ContextKind::InvalidArg) else { return None };
    if !is_grep || error.kind() != ErrorKind::UnknownArgument {
        return None;
    }
    let flag = given.split('=').next()?;
    let positive = flag.replacen("--no-", "--", 1);
    let lists = |flags: &str| flags.split_whitespace().any(|known| known == positive);
    let (_, advice) = LACKING.iter().find(|(flags, _)| lists(flags))?;
    Some(format!("{flag} is a flag of ripgrep that rosa grep does not support; {advice}"))
}

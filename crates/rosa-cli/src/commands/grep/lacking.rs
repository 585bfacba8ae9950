//! Messages for the flags that ripgrep has and `grep` lacks.

use clap::error::{ContextKind, ContextValue, ErrorKind};

/// ripgrep's flags, with what to do instead. A long one also stands for its `--no-` form.
const LACKING: &[(&str, &str)] = &[
    ("-t --type -T --type-not --type-add --type-clear --type-list", "use -g, as in -g '*.rs'"),
    ("--iglob --glob-case-insensitive -d --max-depth", "use -g"),
    ("-U --multiline --multiline-dotall", "rosa search finds plain text that spans lines"),
    ("--files --files-without-match", "rosa docs --not lists documents"),
    ("--count-matches", "use -c -o"),
    ("-b --byte-offset --column --vimgrep", "--json gives offsets"),
    ("-q --quiet", "use -l and the exit status"),
    ("--sort --sortr --sort-files", "the output is always in order of document and line"),
    ("--unicode --pcre2-unicode", "(?-u) in a pattern turns Unicode off"),
    (
        "-u --unrestricted -. --hidden -L --follow -z --search-zip -E --encoding --binary --pre \
         --pre-glob --max-filesize --one-file-system --require-git --ignore --ignore-dot \
         --ignore-exclude --ignore-file --ignore-file-case-insensitive --ignore-files \
         --ignore-global --ignore-parent --ignore-vcs",
        "rosa build chooses and decodes the files",
    ),
    (
        "-v --invert-match -P --pcre2 --pcre2-version --engine --auto-hybrid-regex -r --replace \
         -H --with-filename -I --filename --heading -p --pretty -M --max-columns \
         --max-columns-preview -0 --null --null-data --crlf --trim --passthru --passthrough \
         --include-zero --colors --context-separator --field-context-separator \
         --field-match-separator --path-separator --hostname-bin --hyperlink-format \
         --block-buffered --line-buffered --mmap --dfa-size-limit --regex-size-limit \
         --stop-on-nonmatch --debug --trace --messages --ignore-messages --config --generate \
         --fixed-strings --json --stats --text -V --version",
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

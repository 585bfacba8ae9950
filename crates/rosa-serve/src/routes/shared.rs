//! The parameters that several routes take. They are the command's flags, with `_` for `-`.

use rosa_index::limits::MAX_MISMATCHES;
use rosa_index::{PageCursor, Query, Scope};

use crate::arguments::Arguments;
use crate::lanes::Lane;
use crate::limits::{MAX_CONDITIONS, MAX_LIST_ITEMS, MAX_PAGE_ITEMS};
use crate::parameters::Parameter;
use crate::refusal::{Refusal, Result};

pub(super) const PATTERN: Parameter =
    Parameter::text("pattern", "The bytes to look for.").required();
pub(super) const HEX: Parameter =
    Parameter::flag("hex", "Read patterns as hexadecimal, such as ff00.");
pub(super) const IDS: Parameter = Parameter::flag(
    "ids",
    "Read patterns as token ids, parted by commas or spaces. For an index of tokens.",
);
pub(super) const IGNORE_CASE: Parameter =
    Parameter::flag("ignore_case", "Ignore case, by Unicode's simple case folding.");
pub(super) const GLOB: Parameter = Parameter::texts(
    "glob",
    MAX_LIST_ITEMS,
    "Search only the documents whose names match. A leading ! leaves them out.",
);
pub(super) const WHERE: Parameter = Parameter::texts(
    "where",
    MAX_CONDITIONS,
    "Search only the documents that satisfy each FIELD OP VALUE, such as lang=en or year>=2020.",
);

pub(super) const MATCHING: &[Parameter] = &[
    HEX,
    IDS,
    IGNORE_CASE,
    GLOB,
    WHERE,
    Parameter::number(
        "mismatches",
        [0, MAX_MISMATCHES as u64],
        Some(0),
        "Let this many bytes differ.",
    ),
    Parameter::flag("both_strands", "Also look for the reverse complement of a DNA pattern."),
    Parameter::flag("iupac", "Let IUPAC codes in a pattern match their bases."),
];

pub(super) const PAGING: &[Parameter] = &[
    Parameter::number("limit", [1, MAX_PAGE_ITEMS], Some(20), "The most results on this page."),
    Parameter::text(
        "cursor",
        "The `cursor` of the page before. Keep the other parameters as they were.",
    ),
];

/// The texts of the parameter `name`, decoded if `hex` is set.
pub(super) fn patterns(arguments: &Arguments, name: &str) -> Result<Vec<Vec<u8>>> {
    let decode = |text: &Vec<u8>| {
        if !arguments.flag("hex") {
            return Ok(text.clone());
        }
        let digits: Vec<u8> =
            text.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
        hex::decode(digits).map_err(|_| {
            Refusal::bad_request(format!("`{name}` is not hexadecimal, with two digits a byte"))
        })
    };
    arguments.texts(name).iter().map(decode).collect()
}

pub(super) fn pattern(arguments: &Arguments, name: &str) -> Result<Vec<u8>> {
    Ok(patterns(arguments, name)?.pop().unwrap_or_default())
}

/// Whether a hit can differ from its pattern.
pub(super) fn is_inexact(arguments: &Arguments) -> bool {
    ["ignore_case", "both_strands", "iupac"].iter().any(|name| arguments.flag(name))
        || arguments.given_number("mismatches").is_some()
}

/// An inexact pattern may need a scan.
pub(super) fn lane_for_hits(arguments: &Arguments) -> Lane {
    if is_inexact(arguments) { Lane::Scan } else { Lane::Listing }
}

/// The documents that `glob` and `where` choose.
pub(super) fn scope(arguments: &Arguments) -> Result<Scope> {
    Ok(Scope::new().globs(arguments.strings("glob")?)?.conditions(arguments.strings("where")?)?)
}

/// Whether only some documents are searched.
pub(super) fn is_filtered(arguments: &Arguments) -> bool {
    ["glob", "where"].iter().any(|name| !arguments.texts(name).is_empty())
}

/// A query in `scope` for each of `patterns`.
pub(super) fn queries<'a>(
    arguments: &Arguments,
    patterns: &'a [Vec<u8>],
    scope: Scope,
) -> Vec<Query<'a>> {
    let options = Query::default()
        .decimal_ids(arguments.flag("ids"))
        .ignore_case(arguments.flag("ignore_case"))
        .mismatches(arguments.number("mismatches") as u8)
        .both_strands(arguments.flag("both_strands"))
        .iupac(arguments.flag("iupac"))
        .within(scope);
    patterns.iter().map(|pattern| options.with_pattern(pattern)).collect()
}

/// The parameter `cursor`, unless the request is for the first page.
pub(super) fn cursor(arguments: &Arguments) -> Result<Option<PageCursor>> {
    let given = arguments.strings("cursor")?.pop().filter(|text| !text.is_empty());
    Ok(given.map(str::parse).transpose()?)
}

/// The state of the index that a request's ids belong to, if it names one.
pub(crate) fn wanted_version(arguments: &Arguments) -> Result<Option<u64>> {
    let malformed = |_| Refusal::bad_request("`version` is not one that this server gave");
    match arguments.strings("version")?.pop() {
        Some(digits) => u64::from_str_radix(digits, 16).map(Some).map_err(malformed),
        None => Ok(cursor(arguments)?.map(|cursor| cursor.fingerprint())),
    }
}

//! Turns inputs into sources: lists each, judges it as a whole, and settles how its files are read.

use crate::detect::{Finding, Place};
use crate::input::{Input, InputKind};
use crate::left_out::{LeftOut, Reason};
use crate::listing::indexes::is_index_name;
use crate::listing::walk::{Identity, ListedFile, Lister, Listing, MissedFile};
use crate::relisting::{KnownFile, Relisting};
use crate::source::Source;
use crate::weight::{Weight, place_by_options};
use crate::{error::Error, file_name::FileName, handler::Naming, layout::Layout};
use crate::{options::Options, summary::Folders, survey};
use foldhash::HashSet;
use rosa_message::message;
use std::{fs, path::Path};

/// What some inputs stand for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Discovered {
    pub inputs: Vec<Input>,
    pub sources: Vec<Source>,
    /// The files that the caller has already. They have not been examined.
    pub known: Vec<KnownFile>,
    pub left_out: Vec<LeftOut>,
    pub folders: Folders,
    pub has_folder: bool,
}

pub(crate) fn discover(
    inputs: impl IntoIterator<Item = Input>,
    options: &Options,
    relisting: Relisting,
) -> Result<Discovered, Error> {
    options.check()?;
    let mut discovery = Discovery {
        options,
        lister: Lister::new(options, relisting)?,
        found: Discovered::default(),
        seen: HashSet::default(),
        missed: Vec::new(),
        text_bytes: 0,
    };
    for input in inputs {
        let kind = discovery.add(&input)?;
        discovery.found.inputs.push(input.with_kind(kind));
    }
    discovery.check_missed()?;
    let found = discovery.found;
    let is_empty = found.sources.is_empty() && found.known.is_empty() && !relisting.may_be_empty;
    match found.inputs.first() {
        None => Err(Error::InvalidOption("no input was given".into())),
        Some(first) if is_empty => Err(no_files(first.given(), &found.left_out)),
        Some(_) => Ok(found),
    }
}

fn no_files(path: &Path, left_out: &[LeftOut]) -> Error {
    let mut reasons: Vec<_> = left_out.iter().map(|entry| entry.reason).collect();
    reasons.sort();
    reasons.dedup();
    Error::NoFiles { path: path.into(), left_out: left_out.len(), reasons }
}

struct Discovery<'a> {
    options: &'a Options,
    lister: Lister<'a>,
    found: Discovered,
    /// Both hashes of the identity of each file that will be read.
    seen: HashSet<u64>,
    missed: Vec<MissedFile>,
    /// The bytes of all text and records that will be read.
    text_bytes: u64,
}

impl Discovery<'_> {
    fn add(&mut self, input: &Input) -> Result<InputKind, Error> {
        let given = input.given();
        let Some(path) = input.path() else { return self.add_pipe(input) };
        let metadata = fs::metadata(path).map_err(|cause| Error::io(given, cause))?;
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let mut listing = Listing::default();
        if self.lister.is_output(&target) {
            listing.left_out.push(LeftOut { path: given.into(), reason: Reason::Output });
        } else if path.file_name().is_some_and(is_index_name) {
            listing.left_out.push(LeftOut { path: given.into(), reason: Reason::Index });
        } else if metadata.is_dir() {
            listing = self.lister.walk(given, &target)?;
            if listing.files.is_empty()
                && listing.known.is_empty()
                && listing.left_out.is_empty()
                && !self.lister.relisting.may_be_empty
            {
                return Err(no_files(given, &[]));
            }
        } else if metadata.is_file() {
            let identity = Identity::new(&target, &metadata);
            self.lister.take(given.into(), path.into(), &metadata, identity, true, &mut listing);
        } else {
            return self.add_pipe(input);
        }
        self.found.has_folder |= metadata.is_dir();
        self.found.left_out.append(&mut listing.left_out);
        self.found
            .folders
            .ignored
            .extend(listing.ignored_folders.iter().map(|path| path.display().to_string()));
        self.missed.append(&mut listing.missed);
        self.add_files(listing, metadata.is_dir(), input)
    }

    /// A pipe is examined when it is read. Until then, only the options and its name tell of it.
    fn add_pipe(&mut self, input: &Input) -> Result<InputKind, Error> {
        if input.path().is_none() && self.found.inputs.iter().any(|other| other.path().is_none()) {
            return Err(Error::InvalidOption("standard input (-) can be given only once".into()));
        }
        let promised = || FileName::of(input.given()).layout(Naming::Promise);
        self.found.sources.push(Source {
            layout: self
                .options
                .chosen_format()
                .layout()
                .or_else(promised)
                .unwrap_or(Layout::Plain),
            is_named: true,
            input: self.found.inputs.len(),
            ..Source::new(input.given().into(), input.path().map(Into::into), None)
        });
        Ok(InputKind::Pipe)
    }

    /// Adds the files of a folder, or one that is named, and gives the kind of their input.
    fn add_files(
        &mut self,
        Listing { mut files, known, .. }: Listing,
        is_folder: bool,
        input: &Input,
    ) -> Result<InputKind, Error> {
        let (options, kind) = (self.options, input.kind());
        let settled = place_by_options(options).or(match kind {
            Some(InputKind::Tree) => Some(Place::Tree),
            Some(InputKind::DataSet) => Some(Place::DataSet),
            _ => None,
        });
        let mut weight = Weight::default();
        known.iter().flatten().for_each(|file| weight.add_text(file.size));
        let examine = |file: &mut ListedFile| {
            survey::examine(&mut file.source, &mut weight, settled.is_some(), options)
        };
        let findings = files.iter_mut().map(examine).collect::<Result<Vec<_>, _>>()?;
        self.text_bytes = self.text_bytes.saturating_add(weight.all_bytes());
        let place = settled.unwrap_or(weight.place());
        let is_field_nowhere = known.is_empty() && is_field_nowhere(&findings, options);
        let identities = known.iter().flatten().map(|file| file.identity);
        let identities = identities.chain(files.iter().map(|file| file.identity));
        let mut repeats = self.repeats(identities, is_folder && place == Place::Tree).into_iter();
        let known_before = self.found.known.len();
        self.found.known.reserve(known.iter().map(Vec::len).sum());
        for (file, is_repeat) in known.into_iter().flatten().zip(&mut repeats) {
            match is_repeat {
                true => self.found.left_out.push(file.left_out(input, Reason::Repeated)),
                false => {
                    self.found.known.push(KnownFile { input: self.found.inputs.len(), ..file })
                }
            }
        }
        // A named archive keeps the kind that it had.
        let was_archive = matches!(kind, Some(InputKind::Tree | InputKind::DataSet));
        let mut has_members = is_folder || was_archive && self.found.known.len() > known_before;
        for ((file, finding), is_repeat) in files.into_iter().zip(&findings).zip(repeats) {
            let mut source = Source { input: self.found.inputs.len(), ..file.source };
            if is_repeat {
                self.found
                    .left_out
                    .push(LeftOut { path: source.label(), reason: Reason::Repeated });
                continue;
            }
            survey::settle(
                &mut source,
                finding,
                if is_folder { place } else { Place::Named },
                options,
            )?;
            if let Some((layout, _)) = finding.fields().filter(|_| is_field_nowhere) {
                // Its reader stops, and lists the fields that there are.
                (source.layout, source.remark) = (layout, None);
            }
            if source.layout.is_archive() {
                (has_members, source.in_tree) = (true, place == Place::Tree);
            }
            self.found.sources.push(source);
        }
        let folders = &mut self.found.folders;
        Ok(match place {
            _ if !has_members => InputKind::File,
            Place::Tree => {
                folders.trees += 1;
                InputKind::Tree
            }
            _ => {
                folders.data_sets += 1;
                InputKind::DataSet
            }
        })
    }

    /// Whether each file has been reached before. A file's own path wins over a link to it.
    ///
    /// In a tree, a hard link is a file of its own, as it is to git and ripgrep: package managers
    /// and backups make them of files that only happen to be equal.
    fn repeats(
        &mut self,
        files: impl Iterator<Item = Identity> + Clone,
        is_tree: bool,
    ) -> Vec<bool> {
        let mut repeats = vec![false; files.clone().count()];
        self.seen.reserve(repeats.len());
        for links in [false, true] {
            for (Identity { target, inode, is_linked }, is_repeat) in
                files.clone().zip(&mut repeats)
            {
                if is_linked == links {
                    *is_repeat =
                        self.seen.contains(&target) || (!is_tree && self.seen.contains(&inode));
                    self.seen.extend([target, inode]);
                }
            }
        }
        repeats
    }

    /// Fails if most of the data lies behind links or ignore rules, since an index of the rest
    /// would find nothing and seem to be right.
    fn check_missed(&mut self) -> Result<(), Error> {
        self.missed.retain(|file| self.seen.insert(file.identity.target));
        let bytes = self.missed.iter().map(|file| file.size).fold(0, u64::saturating_add);
        let Some(largest) =
            self.missed.iter().max_by_key(|file| file.size).filter(|_| bytes > self.text_bytes)
        else {
            return Ok(());
        };
        let (what, remedy) = match largest.entry.reason {
            Reason::Link => (
                "lies behind a symbolic link",
                "read them with `follow_links`, or leave them out with `exclude`",
            ),
            _ => (
                "is ignored by git",
                "read them with `no_ignore`, or leave them out with `gitignore` or `exclude`",
            ),
        };
        Err(Error::BadFile {
            path: largest.entry.path.clone(),
            cause: message![
                format!("this file of records {what}, "),
                "and such files outweigh the text that would be read; ",
                remedy,
            ],
        })
    }
}

/// Whether the user has named a field that no file has, which is then likely to be misspelt.
fn is_field_nowhere(findings: &[Finding], options: &Options) -> bool {
    let may_have_field = |finding: &Finding| {
        finding.is_archive() || finding.fields().is_some_and(|(_, has_field)| has_field)
    };
    options.given().has_fields() && !findings.iter().any(may_have_field)
}

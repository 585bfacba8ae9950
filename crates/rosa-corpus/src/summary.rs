use crate::layout::Layout;
use std::{collections::BTreeMap, fmt, ops::AddAssign};

/// What has been read. `Display` gives a line for the user.
///
/// A file that was split counts with its first piece, so the summaries of all pieces add up with `+=`.
///
/// ```
/// use rosa_corpus::{Corpus, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, ">gene\nGATT\nACA\n")?;
/// let summary = Corpus::discover([&path], &Options::new())?.read(&mut Vec::new())?;
/// assert_eq!((summary.documents, summary.text_bytes), (1, 7));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many files were read each way. An archive's members count, and the archive does not.
    pub files: BTreeMap<Layout, u64>,
    /// How many of them were decompressed.
    pub decompressed_files: u64,
    /// How many were converted to UTF-8.
    pub converted_files: u64,
    /// How many text files were passed on as bytes, not being UTF-8.
    pub non_utf8_files: u64,
    /// Documents begun.
    pub documents: u64,
    /// Documents that are empty because their text was null.
    pub null_texts: u64,
    /// Bad records skipped.
    pub bad_records: u64,
    /// Bytes of all documents. A token id counts as the three that an index gives it.
    pub text_bytes: u64,
    /// Bytes of input, as on disk.
    pub input_bytes: u64,
    /// Archives that were read by member.
    #[serde(default)]
    pub archives: u64,
    /// Members of archives that were left out.
    #[serde(default)]
    pub members_left_out: u64,
    /// Files that are known to be compressed or packed, and were passed on as they are.
    #[serde(default)]
    pub opaque_files: u64,
    /// Damaged files whose rest was skipped.
    #[serde(default)]
    pub damaged_files: u64,
    /// How the folders and archives among the inputs were judged.
    #[serde(default)]
    pub folders: Folders,
}

/// How the folders and archives among the inputs were judged. `Display` gives a line for the user,
/// which is empty if there were none.
///
/// ```
/// use rosa_corpus::{Corpus, Options};
///
/// # let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("genome.fa"), ">gene\nGATTACA\n")?;
/// let corpus = Corpus::discover([&folder], &Options::new())?;
/// assert_eq!(corpus.folders().to_string(), "1 input is a data set, whose records are documents");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Folders {
    /// How many are trees.
    pub trees: u64,
    /// How many are data sets.
    pub data_sets: u64,
    /// The folders inside them that were not entered because of an ignore file.
    pub ignored: Vec<String>,
}

impl fmt::Display for Folders {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 10;
        let mut parts = Vec::new();
        for (count, kind, unit) in
            [(self.trees, "tree", "files"), (self.data_sets, "data set", "records")]
        {
            match count {
                0 => {}
                1 => parts.push(format!("1 input is a {kind}, whose {unit} are documents")),
                _ => parts.push(format!("{count} inputs are {kind}s, whose {unit} are documents")),
            }
        }
        if !self.ignored.is_empty() {
            // Data lies near the top, and the many folders of build products further down.
            let mut names = self.ignored.clone();
            names.sort_by_key(|name| name.matches('/').count());
            let more = names.drain(names.len().min(SHOWN)..).count();
            names.extend((more > 0).then(|| format!("and {more} more")));
            parts.push(format!("ignored folders: {}", names.join(", ")));
        }
        f.write_str(&parts.join("; "))
    }
}

impl AddAssign<&Summary> for Summary {
    fn add_assign(&mut self, other: &Summary) {
        for (layout, count) in &other.files {
            *self.files.entry(*layout).or_default() += count;
        }
        self.decompressed_files += other.decompressed_files;
        self.converted_files += other.converted_files;
        self.non_utf8_files += other.non_utf8_files;
        self.documents += other.documents;
        self.null_texts += other.null_texts;
        self.bad_records += other.bad_records;
        self.text_bytes += other.text_bytes;
        self.input_bytes += other.input_bytes;
        self.archives += other.archives;
        self.members_left_out += other.members_left_out;
        self.opaque_files += other.opaque_files;
        self.damaged_files += other.damaged_files;
        self.folders.trees += other.folders.trees;
        self.folders.data_sets += other.folders.data_sets;
        self.folders.ignored.extend_from_slice(&other.folders.ignored);
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted =
            |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        write!(
            f,
            "{} from {}",
            counted(self.documents, "document"),
            counted(self.files.values().sum(), "file")
        )?;
        let mut ways: Vec<_> =
            self.files.iter().map(|(layout, count)| format!("{count} as {layout}")).collect();
        for (count, what) in [
            (self.decompressed_files, "decompressed"),
            (self.converted_files, "converted to UTF-8"),
            (self.non_utf8_files, "not UTF-8"),
            (self.opaque_files, "left compressed"),
        ] {
            ways.extend((count > 0).then(|| format!("{count} {what}")));
        }
        if !ways.is_empty() {
            write!(f, " ({})", ways.join(", "))?;
        }
        for (count, noun, fate) in [
            (self.archives, "archive", " unpacked"),
            (self.members_left_out, "member", " left out"),
            (self.null_texts, "null text", ""),
            (self.bad_records, "bad record", " skipped"),
            (self.damaged_files, "damaged file", " skipped"),
        ] {
            if count > 0 {
                write!(f, "; {}{fate}", counted(count, noun))?;
            }
        }
        Ok(())
    }
}

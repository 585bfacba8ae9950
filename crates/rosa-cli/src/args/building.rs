//! The arguments of the commands that write an index.

use std::path::PathBuf;

use clap::ValueHint;
use clap::builder::{PathBufValueParser, TypedValueParser};
use rosa_index::{BitvectorKind, BuildOptions, DirectoryKind, Profile};
use rosa_pipeline::Pipeline;

use super::input::Input;
use super::values::one_of;
use super::{Remote, positive_size, thread_count};

const SHAPE: &str = "Shape of the index";

#[derive(clap::Args)]
pub struct NewIndex {
    /// Files, folders and pipes; - is standard input
    #[arg(value_name = "INPUT", required = true, value_hint = ValueHint::AnyPath)]
    pub inputs: Vec<PathBuf>,

    /// Where the index goes: a folder, or an s3:// URL
    #[arg(short, long, value_name = "INDEX", value_hint = ValueHint::DirPath)]
    pub output: PathBuf,

    /// Replace the index that is there. Nothing but an index is ever replaced
    #[arg(long)]
    force: bool,

    /// The permissions of the index's files, such as 640 [default: no more readable than the input]
    #[arg(long, value_name = "OCTAL", value_parser = mode)]
    mode: Option<u32>,

    /// From quickest to smallest. tiny is smaller than the text, and takes more reads
    /// [default: balanced; for tokens, tiny]
    #[arg(long, help_heading = SHAPE)]
    #[arg(value_parser = one_of::<Profile>(Profile::ALL.iter().map(|value| value.name())))]
    profile: Option<Profile>,

    /// Ignore the case of ASCII letters in every query [default: if most input is FASTA or FASTQ]
    #[arg(long, help_heading = SHAPE, overrides_with = "no_fold_case")]
    fold_case: bool,

    /// Keep upper and lower case apart, even for FASTA and FASTQ
    #[arg(long, help_heading = SHAPE, overrides_with = "fold_case")]
    no_fold_case: bool,

    /// Make case, punctuation, white space and Unicode forms not matter. The index still shows the
    /// text as it came
    #[arg(long, help_heading = SHAPE, conflicts_with = "no_fold_case")]
    normalize: bool,

    /// With --normalize, store only the normalised text, so that the index shows and counts that
    #[arg(long, help_heading = SHAPE, requires = "normalize")]
    drop_original: bool,

    /// The most suffixes in a block; larger ones take less memory and longer reads [default: 4096]
    #[arg(long, help_heading = SHAPE, value_name = "N", value_parser = block_size)]
    block_size: Option<u32>,

    /// For tiny: keep one position in N, which is 4, 8, 16 or 32. With 16, hits are listed in under
    /// half the time, and the index grows by about 0.11 of the text [default: 32]
    #[arg(long, help_heading = SHAPE, value_name = "N")]
    sample_gap: Option<u32>,

    /// The structure in memory: a condensed BWT, or a bit-blind tree
    #[arg(long, help_heading = SHAPE, value_name = "KIND", default_value_t)]
    #[arg(value_parser = one_of::<DirectoryKind>(DirectoryKind::ALL.iter().map(|kind| kind.name())))]
    directory: DirectoryKind,

    /// The long bitvectors of the condensed BWT
    #[arg(long, help_heading = SHAPE, value_name = "KIND", default_value_t)]
    #[arg(value_parser = one_of::<BitvectorKind>(BitvectorKind::ALL.iter().map(|kind| kind.name())))]
    bitvectors: BitvectorKind,

    /// The bitvectors of its wavelet tree
    #[arg(long, help_heading = SHAPE, value_name = "KIND", default_value = "plain")]
    #[arg(value_parser = one_of::<BitvectorKind>(["plain", "rrr"]))]
    wavelet_bitvectors: BitvectorKind,

    #[command(flatten)]
    pub input: Input,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    pub remote: Remote,
}

impl NewIndex {
    pub fn pipeline(&self) -> Pipeline {
        let mut options = (self.resources.options())
            .directory(self.directory)
            .bitvectors(self.bitvectors)
            .wavelet_bitvectors(self.wavelet_bitvectors)
            .normalize(self.normalize)
            .drop_original(self.drop_original)
            .force(self.force);
        options = self.sample_gap.into_iter().fold(options, BuildOptions::sample_gap);
        if let Some(suffixes) = self.block_size {
            options = options.block_size(suffixes);
        }
        options = self
            .input
            .with_tokenizer(self.profile.into_iter().fold(options, BuildOptions::profile));
        options = self.mode.into_iter().fold(options, BuildOptions::mode);
        Pipeline::new()
            .input_options(self.input.options())
            .build_options(options)
            .fold_case((self.fold_case || self.no_fold_case).then_some(self.fold_case))
            .storage_options(self.remote.options())
    }
}

fn mode(text: &str) -> Result<u32, &'static str> {
    u32::from_str_radix(text, 8).map_err(|_| "expected octal digits, such as 640")
}

fn block_size(text: &str) -> Result<u32, String> {
    let most = rosa_index::limits::MAX_BLOCK_SIZE;
    let suffixes = positive_size(text).ok().and_then(|suffixes| u32::try_from(suffixes).ok());
    suffixes.filter(|&suffixes| suffixes <= most).ok_or(format!("the block size is 1 to {most}"))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// The most memory for the whole process, such as 4G. A shard holds up to 0.4 as much text
    /// [default: 60% of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = positive_size)]
    memory: Option<u64>,

    /// The most text in a shard, if that is less than --memory allows
    #[arg(long, value_name = "SIZE", value_parser = positive_size)]
    shard_size: Option<u64>,

    /// The folder for the scratch file of a shard that is too long to sort in memory
    /// [default: the index's folder, or the system's for a URL]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    // A plan's tasks may run in another working directory.
    #[arg(value_parser = PathBufValueParser::new().try_map(std::path::absolute))]
    scratch: Option<PathBuf>,

    /// The most threads. The index is the same for any number [default: the cores]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,
}

impl Resources {
    pub fn options(&self) -> BuildOptions {
        let options = self.memory.into_iter().fold(BuildOptions::new(), BuildOptions::memory);
        let options = self.shard_size.into_iter().fold(options, BuildOptions::shard_size);
        let options = self.scratch.iter().fold(options, BuildOptions::scratch);
        self.threads.into_iter().fold(options, BuildOptions::threads)
    }
}

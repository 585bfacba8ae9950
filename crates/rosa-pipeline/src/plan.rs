//! A build divided into tasks, and its file.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use rosa_corpus::{Input, Source};
use rosa_index::BuildOptions;
use serde::{Deserialize, Serialize};

use crate::listing::Lot;
use crate::recipe::Recipe;
use crate::{Error, Result};

const FORMAT: &str = "rosa-plan";
const VERSION: u64 = 2;

/// A build that is divided into tasks, made by [`Pipeline::plan`](crate::Pipeline::plan).
///
/// It holds the destination, the options and each task's inputs by absolute path, and no
/// credentials. Serde reads it unchecked; [`Self::from_json`] also checks the version.
///
/// ```
/// use rosa_pipeline::{Pipeline, Plan, TaskSize};
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, destination) = (folder.path().join("shore.txt"), folder.path().join("shore.rosa"));
/// # std::fs::write(&input, "she sells sea shells")?;
/// let json = Pipeline::new().plan([&input], &destination, TaskSize::Bytes(10))?.to_json();
///
/// // Each task may run on another machine.
/// let (pipeline, mut plan) = (Pipeline::new(), Plan::from_json(json)?);
/// for task in 0..plan.tasks().len() {
///     pipeline.build_part(&plan, task)?;
/// }
/// assert_eq!(pipeline.commit(&mut plan)?.documents, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    format: String,
    version: u64,
    destination: String,
    /// The hash of the manifest that was there, which is the only one that the plan may replace.
    pub(crate) seen: String,
    pub(crate) inputs: Vec<Input>,
    /// Whether its `mode` may let more users read the index than may read the input.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_disclosed: bool,
    pub(crate) input: rosa_corpus::Options,
    pub(crate) build: BuildOptions,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) committed: Option<Receipt>,
    tasks: Vec<Task>,
}

/// One machine's share of a [`Plan`].
///
/// ```
/// use rosa_pipeline::{Pipeline, TaskSize};
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, destination) = (folder.path().join("shore.txt"), folder.path().join("shore.rosa"));
/// # std::fs::write(&input, "she sells sea shells")?;
/// let plan = Pipeline::new().plan([&input], &destination, TaskSize::Bytes(10))?;
/// for task in plan.tasks() {
///     println!("{} needs {} bytes of memory", task.description(), task.memory_bytes());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Task {
    description: String,
    memory_bytes: u64,
    text_bytes: u64,
    pub(crate) sources: Vec<Source>,
}

/// What a commit published. The index keeps no trace of its parts, so the plan remembers.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Receipt {
    pub manifest_hash: String,
    pub documents: u64,
    pub text_bytes: u64,
    pub total_bytes: u64,
    pub shards: u64,
}

impl Plan {
    pub(crate) fn new(
        destination: String,
        seen: String,
        Lot { corpus, options: input }: Lot,
        build: BuildOptions,
        is_disclosed: bool,
        tasks: Vec<Task>,
    ) -> Self {
        let (format, version, inputs) = (FORMAT.into(), VERSION, corpus.inputs().to_vec());
        Self {
            format,
            version,
            destination,
            seen,
            inputs,
            is_disclosed,
            input,
            build,
            committed: None,
            tasks,
        }
    }

    /// A recipe with the plan's inputs. The tasks note their files.
    pub(crate) fn recipe(&self) -> Recipe {
        let mut recipe = Recipe::default();
        recipe.note_inputs(&self.inputs, &self.input, 0, self.is_disclosed);
        recipe
    }

    /// Makes `options` replace no index but the one that the plan saw, or the one that it made.
    ///
    /// A plan without `force` saw none. It may go on beside one that has appeared since, which its
    /// commit then replaces only if that is given `force`.
    pub(crate) fn guarded(&self, options: BuildOptions) -> BuildOptions {
        let made = self.committed.as_ref().map(|receipt| &receipt.manifest_hash);
        made.or(self.build.forces().then_some(&self.seen))
            .into_iter()
            .fold(options, BuildOptions::only_over)
    }

    /// The index's URL or absolute path.
    pub fn destination(&self) -> &str {
        &self.destination
    }

    /// The tasks, in the order of their documents. A task's number is its place here.
    pub fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    /// The name of a task's part: a hash of all that decides its content. So a part that another
    /// plan left behind is used only if it is what this plan would build.
    pub(crate) fn key(&self, task: &Task) -> String {
        let build =
            self.build.clone().threads(1).force(false).scratch("").memory(task.memory_bytes);
        let mut inputs: Vec<_> =
            task.sources.iter().map(|it| self.inputs.get(it.input())).collect();
        inputs.dedup();
        let content = to_json(&(VERSION, &self.input, build, &task.sources, inputs));
        format!("task-{:.32}", blake3::hash(content.as_bytes()).to_hex().as_str())
    }

    /// The plan as JSON.
    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// Reads what [`Self::to_json`] gave.
    ///
    /// # Errors
    ///
    /// If the JSON is not a plan that this release can run.
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self> {
        parse(json.as_ref()).map_err(|reason| Error::BadPlan { origin: "the JSON".into(), reason })
    }

    /// Reads a plan's file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is not a plan that this release can run.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let json = fs::read(path).map_err(|cause| Error::PlanFile { path: path.into(), cause })?;
        parse(&json).map_err(|reason| Error::BadPlan { origin: path.display().to_string(), reason })
    }

    /// Writes the plan's file, whole or not at all. Only another plan is ever replaced.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or exists and is not a plan.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.write(path).map_err(|cause| Error::PlanFile { path: path.into(), cause })
    }

    fn write(&self, path: &Path) -> io::Result<()> {
        if let Ok(present) = fs::metadata(path)
            && !(present.is_file() && (present.len() == 0 || is_plan(path)?))
        {
            let reason = "is some other file; only a plan is ever replaced";
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, reason));
        }
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        // Made by hand so that it gets the usual permissions, not a temporary file's private ones.
        let mut file = tempfile::Builder::new()
            .make_in(path.parent().unwrap_or(&path), |path| File::create_new(path))?;
        file.write_all(self.to_json().as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(&path).map(drop).map_err(|failure| failure.error)
    }
}

impl Task {
    pub(crate) fn new(sources: Vec<Source>, memory_bytes: u64, text_bytes: u64) -> Self {
        let name = |source: &Source| {
            let name = String::from_utf8_lossy(&source.name()).into_owned();
            match source.continues_at() {
                Some(offset) => format!("{name} from byte {offset}"),
                None => name,
            }
        };
        let description = match &sources[..] {
            [first, _, _, .., last] => {
                format!("{} files, {} to {}", sources.len(), name(first), name(last))
            }
            few => few.iter().map(name).collect::<Vec<_>>().join(", "),
        };
        Self { description, memory_bytes, text_bytes, sources }
    }

    /// Its inputs, in a line.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Its memory budget, which is what to ask of a scheduler. A small task has less than the plan's.
    pub fn memory_bytes(&self) -> u64 {
        self.memory_bytes
    }

    /// About how much text it has.
    pub fn text_bytes(&self) -> u64 {
        self.text_bytes
    }

    /// The files, and pieces of files, that it reads.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }
}

#[derive(Deserialize)]
struct Heading {
    format: String,
    version: u64,
}

fn is_plan(path: &Path) -> io::Result<bool> {
    let heading = serde_json::from_reader::<_, Heading>(io::BufReader::new(File::open(path)?));
    Ok(heading.is_ok_and(|heading| heading.format == FORMAT))
}

fn parse(json: &[u8]) -> Result<Plan, String> {
    match serde_json::from_slice(json) {
        Err(cause) => Err(format!("not a plan: {cause}")),
        Ok(Heading { format, .. }) if format != FORMAT => Err("not a plan".into()),
        Ok(Heading { version, .. }) if version != VERSION => {
            Err(format!("the plan has version {version}, and this release runs {VERSION}"))
        }
        Ok(_) => serde_json::from_slice(json).map_err(|cause| format!("damaged plan: {cause}")),
    }
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("a plan has only strings as keys") + "\n"
}

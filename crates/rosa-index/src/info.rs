//! What an index holds, and where its space goes.

use serde::Serialize;

use crate::shard::Shard;
use crate::shard::body::{Body, length};
use crate::storage::{MANIFEST_NAME, Permissions, Readers};
use crate::{BitvectorKind, DirectoryKind, Index, Profile};

/// The sizes and options of an index. Its JSON form is the output of `rosa info --json`.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let info = index.info();
/// assert_eq!((info.documents, info.text_bytes), (1, 20));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The version of the on-disk format.
    pub format_version: u32,
    /// The number of documents.
    pub documents: u64,
    /// Their total length.
    pub text_bytes: u64,
    /// The documents that were removed with `defer`, and whose text is still in the files. One that
    /// was cut between shards counts in each.
    pub deferred_documents: u64,
    /// The length of that text.
    pub deferred_bytes: u64,
    /// The number of shards, with those that hold the text of deferred removals.
    pub shards: u64,
    /// The length of all the files.
    pub total_bytes: u64,
    /// The length of the files beside them that the index does not need. It is `None` until the
    /// caller fills it in from [`Index::leftover_bytes`], which lists the storage.
    pub leftover_bytes: Option<u64>,
    /// The memory that is held now, apart from the cache.
    pub memory_bytes: u64,
    /// The part of that which leads a pattern to its block: the paper's directory.
    pub directory_bytes: u64,
    /// What `memory_bytes` is in each mode of opening.
    pub memory_by_preload: MemoryByPreload,
    /// The shards whose directory is in memory now.
    pub loaded_directories: u64,
    /// The memory that the cache of checked units holds now.
    pub cache_bytes: u64,
    /// The suffix pointers on disk.
    pub stored_pointers: u64,
    /// The blocks of each kind.
    pub blocks: BlockCounts,
    /// The shards whose text is so repetitive that their directory's depth is limited.
    pub depth_limited_shards: u64,
    /// The shards whose text is so varied that their blocks are larger than [`Self::block_size`].
    pub enlarged_block_shards: u64,
    /// How size was traded for time.
    pub profile: Profile,
    /// The most suffixes in a block.
    pub block_size: u32,
    /// The distance between the positions that it keeps, in [`Profile::Tiny`].
    pub sample_gap: Option<u32>,
    /// The kind of directory.
    pub directory: DirectoryKind,
    /// The bitvectors of the condensed BWT.
    pub bitvectors: BitvectorKind,
    /// The bitvectors of its wavelet tree.
    pub wavelet_bitvectors: BitvectorKind,
    /// Whether queries ignore the case of ASCII letters.
    pub fold_case: bool,
    /// Whether the text and every query are normalised.
    pub normalize: bool,
    /// In an index of tokens, how many it holds. Each counts as three bytes of text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tokens: Option<u64>,
    /// In an index of tokens, whether [it has a tokenizer](Index::has_tokenizer).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tokenizer: Option<bool>,
    /// If it is normalised, the version of the rule.
    pub normalize_version: Option<u8>,
    /// Whether it is normalised, and also stores the text as it came.
    pub keeps_original: bool,
    /// The version of Unicode that the rule used.
    pub unicode_version: Option<String>,
    /// The kept fields, as [`Index::field_names`] lists them.
    pub fields: Vec<String>,
    /// Where `total_bytes` goes.
    pub disk: Vec<Component>,
    /// Where `memory_bytes` goes.
    pub memory: Vec<Component>,
}

/// The memory that an open index holds under each [`Preload`](crate::Preload) mode, apart from
/// its cache. `auto` starts as `never`, and may grow to `always`.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let memory = index.info().memory_by_preload;
/// println!("{} bytes with the directories, {} without", memory.always, memory.never);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MemoryByPreload {
    /// With every directory. One that is not loaded counts with its length on disk, which is a few
    /// percent less than it would take.
    pub always: u64,
    /// With only the directories that version 1 shards cannot do without.
    pub never: u64,
}

/// How many blocks there are of each kind.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// // So short a text fits one block.
/// assert_eq!(index.info().blocks.irreducible, 1);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BlockCounts {
    /// One suffix, whose position is in memory.
    pub singleton: u64,
    /// Stored as a reference into another block.
    pub reducible: u64,
    /// Stored with pointers and a tree.
    pub irreducible: u64,
    /// Larger than the block size, because of a depth limit.
    pub oversized: u64,
}

/// One part of an index's space.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// for part in index.info().disk {
///     println!("{}: {} bytes", part.name, part.bytes);
/// }
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Component {
    /// What it is, in `snake_case`.
    pub name: &'static str,
    /// Its size, over all shards.
    pub bytes: u64,
}

impl Index {
    /// Those who can read the index. Unless it is in a local folder, only the present user is known to.
    ///
    /// # Errors
    ///
    /// If its folder cannot be examined.
    pub fn readers(&self) -> crate::Result<Readers> {
        let folder = self.state.storage.local_folder();
        let names = self.state.manifest.file_names().chain([MANIFEST_NAME.to_owned()]);
        let found = folder.and_then(|it| Some(Permissions::common_to(it, names)?.readers_in(it)));
        let readers = found.unwrap_or(Ok(Readers::only_this_user()));
        readers.map_err(|cause| crate::Error::io(&self.state.location, cause))
    }

    /// The index's sizes and options, with no read.
    pub fn info(&self) -> Info {
        let (manifest, options) = (&self.state.manifest, self.state.manifest.options);
        let mut info = Info {
            format_version: manifest.format_version,
            documents: self.document_count(),
            text_bytes: manifest.shown_bytes(),
            deferred_documents: manifest.deferred_documents(),
            deferred_bytes: manifest.deferred_bytes(),
            shards: manifest.all_shards().count() as u64,
            total_bytes: self.state.manifest_bytes + manifest.listed_bytes(),
            leftover_bytes: None,
            memory_bytes: 0,
            directory_bytes: 0,
            memory_by_preload: MemoryByPreload::default(),
            loaded_directories: 0,
            cache_bytes: self.state.preloader.cached_bytes(),
            stored_pointers: 0,
            blocks: BlockCounts::default(),
            depth_limited_shards: 0,
            enlarged_block_shards: 0,
            profile: options.profile,
            block_size: options.block_size,
            sample_gap: options.sample_gap(),
            directory: options.directory,
            bitvectors: options.bitvectors,
            wavelet_bitvectors: options.wavelet_bitvectors,
            fold_case: options.fold_case,
            normalize: self.normalizes(),
            tokens: manifest.tokens(),
            tokenizer: self.holds_tokens().then(|| self.has_tokenizer()),
            normalize_version: options.rule.normalization().map(|it| it.version.into()),
            keeps_original: self.keeps_original(),
            unicode_version: options.rule.normalization().map(|it| it.unicode.into()),
            fields: self.field_names(),
            disk: Vec::new(),
            memory: Vec::new(),
        };
        let mut counted_files = std::collections::HashSet::new();
        for (shard, entry) in self.state.all_shards().zip(manifest.all_shards()) {
            info.add_resident(shard);
            if counted_files.insert(entry.id.0) {
                info.add_file(shard);
            }
        }
        add(&mut info.disk, [("manifest", self.state.manifest_bytes)]);
        add(
            &mut info.disk,
            options.rule.tokenizer().iter().map(|entry| ("tokenizer", entry.file_bytes)),
        );
        add(&mut info.disk, manifest.recipe.iter().map(|recipe| ("recipe", recipe.file_bytes)));
        info.memory_bytes = info.memory.iter().map(|component| component.bytes).sum();
        info
    }
}

impl Info {
    fn add_resident(&mut self, shard: &Shard) {
        let sizes = shard.body.sizes();
        let (resident, directory) = (total(&sizes.resident), total(&sizes.directory));
        let [frame_table, dictionary] = shard.text.memory_bytes();
        let name_table = shard.lookup.as_ref().map_or(0, |table| table.memory_bytes());
        let field_table = shard.fields.as_ref().map_or(0, |fields| fields.memory_bytes());
        let container = [
            ("frame_table", frame_table),
            ("dictionary", dictionary),
            ("document_table", shard.documents.memory_bytes() + field_table + name_table),
        ];
        let original = shard.original.iter().map(|it| ("original_tables", it.memory_bytes()));
        let container: Vec<_> = container.into_iter().chain(original).collect();
        let without_directory = resident + total(&container);
        self.directory_bytes += resident + directory;
        self.memory_by_preload.never += without_directory;
        self.memory_by_preload.always += without_directory + directory + shard.unloaded_bytes();
        self.loaded_directories += u64::from(shard.body.has_directory());
        add(&mut self.memory, sizes.directory.into_iter().chain(sizes.resident).chain(container));

        self.blocks.singleton += sizes.blocks.singleton;
        self.blocks.reducible += sizes.blocks.reducible;
        self.blocks.irreducible += sizes.blocks.irreducible;
        self.blocks.oversized += sizes.blocks.oversized;
        self.stored_pointers += sizes.stored_pointers;
        let limits = shard.body.block_limits();
        self.depth_limited_shards += u64::from(limits.depth.is_some());
        self.enlarged_block_shards += u64::from(limits.rows.get() > self.block_size);
    }

    /// Each checksum counts with what it covers.
    fn add_file(&mut self, shard: &Shard) {
        let mut parts =
            vec![("text", length(&shard.text.section()) + shard.text.dictionary_bytes())];
        let original = shard.original.iter().map(|original| &original.text);
        parts
            .extend(original.map(|it| ("original", length(&it.section()) + it.dictionary_bytes())));
        parts.extend(shard.body.sizes().disk);
        parts.push(("names", length(&shard.documents.section())));
        parts.extend(shard.lookup.iter().map(|it| ("name_table", length(&it.section().bytes))));
        parts.extend(shard.fields.iter().map(|it| ("fields", length(&it.section().bytes))));
        parts.push(("directory", shard.units.size() - total(&parts)));
        add(&mut self.disk, parts);
    }
}

fn total(parts: &[(&'static str, u64)]) -> u64 {
    parts.iter().map(|(_, bytes)| bytes).sum()
}

fn add(components: &mut Vec<Component>, parts: impl IntoIterator<Item = (&'static str, u64)>) {
    for (name, bytes) in parts {
        match components.iter_mut().find(|component| component.name == name) {
            Some(component) => component.bytes += bytes,
            None => components.push(Component { name, bytes }),
        }
    }
}

//! Who may read a local file, so that an index shows its text to nobody who could not read the input.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::UNFINISHED_PREFIX;

const GROUP_BITS: u32 = 0o070;
const OTHER_BITS: u32 = 0o007;
const READ: u32 = 0o4;
const ENTER: u32 = 0o1;

/// The users who may read something. Without Unix permissions, it is always everyone.
///
/// ```
/// use rosa_index::storage::Readers;
///
/// let both = Readers::Everyone.and(Readers::Group(100));
/// assert!(Readers::Everyone.includes(both) && !both.includes(Readers::Everyone));
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Readers {
    /// Every user of the machine.
    #[default]
    Everyone,
    /// The members of the group with this id.
    Group(u32),
    /// The user with this id.
    User(u32),
}

impl Readers {
    /// Those who may read the file, or list and enter the folder, that has this `metadata`.
    pub fn of(path: &Path, metadata: &Metadata) -> Self {
        let Some(permissions) = Permissions::of(metadata) else { return Self::Everyone };
        match permissions.granted(if metadata.is_dir() { READ | ENTER } else { READ }) {
            // With an access control list, the group's bits only bound what the list grants.
            Self::Group(_) if system::has_access_list(path) => Self::User(permissions.owner),
            readers => readers,
        }
    }

    /// The user who runs this.
    pub(crate) fn only_this_user() -> Self {
        Self::User(system::user())
    }

    /// Those who may read both. If that is nobody known, it is the user who runs this.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Everyone, narrower) | (narrower, Self::Everyone) => narrower,
            _ if self == other => self,
            _ => Self::only_this_user(),
        }
    }

    /// Whether all of `others` are among these. The user who runs this always is.
    pub fn includes(self, others: Self) -> bool {
        self.and(others) == others
    }
}

/// The mode, owner and group of a file, for [`Storage::create_with`](super::Storage::create_with).
///
/// ```
/// use rosa_index::storage::{Permissions, Storage};
///
/// /// A storage that wraps another must pass the permissions on.
/// fn create(inner: &dyn Storage, permissions: &Permissions) -> std::io::Result<()> {
///     inner.create_with(permissions)?.rename("notes")
/// }
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Permissions {
    mode: u32,
    owner: u32,
    group: u32,
}

impl Permissions {
    fn of(metadata: &Metadata) -> Option<Self> {
        system::permissions(metadata).map(|(mode, owner, group)| Self { mode, owner, group })
    }

    /// What a new file in `folder` should get if only `readers` may read it. `None` where files have
    /// no Unix permissions.
    ///
    /// # Errors
    ///
    /// If no file can be made there.
    pub fn for_new_file(folder: &Path, readers: Readers) -> io::Result<Option<Self>> {
        Ok(Self::usual_in(folder)?.map(|usual| usual.narrowed_to(readers)))
    }

    /// What a new file in `folder` gets, by the umask and the folder's own group.
    pub(crate) fn usual_in(folder: &Path) -> io::Result<Option<Self>> {
        let mut builder = tempfile::Builder::new();
        let probe =
            builder.prefix(UNFINISHED_PREFIX).make_in(folder, |path| File::create_new(path))?;
        Ok(Self::of(&probe.as_file().metadata()?))
    }

    /// The owner and group of the first of these files, and the rights that all of them give.
    pub(crate) fn common_to(folder: &Path, names: impl Iterator<Item = String>) -> Option<Self> {
        let each = names.filter_map(|name| Self::of(&fs::metadata(folder.join(name)).ok()?));
        each.reduce(|all, one| match one.group == all.group {
            true => all.with_mode(all.mode & one.mode),
            false => {
                all.with_mode(all.mode & one.mode & (!GROUP_BITS | (one.mode & OTHER_BITS) << 3))
            }
        })
    }

    pub(crate) fn with_mode(self, mode: u32) -> Self {
        Self { mode, ..self }
    }

    /// These permissions without the rights of anyone who is not among `readers`.
    pub(crate) fn narrowed_to(self, readers: Readers) -> Self {
        match readers {
            Readers::Everyone => self,
            Readers::Group(group) if group == self.group => self.with_mode(self.mode & !OTHER_BITS),
            _ => {
                let stays = readers == Readers::User(self.owner);
                let owner = if stays { self.owner } else { system::user() };
                Self { mode: self.mode & !(GROUP_BITS | OTHER_BITS), owner, ..self }
            }
        }
    }

    /// Those who can read a file with these permissions in `folder`.
    pub(crate) fn readers_in(self, folder: &Path) -> io::Result<Readers> {
        let entering = Self::of(&fs::metadata(folder)?).map(|folder| folder.at_most(ENTER));
        Ok(match (self.at_most(READ), entering.unwrap_or_default()) {
            (Readers::Everyone, readers) | (Readers::Group(_), readers @ Readers::User(_)) => {
                readers
            }
            (readers, _) => readers,
        })
    }

    /// The widest class of users who all have `rights`.
    fn granted(self, rights: u32) -> Readers {
        match ((self.mode >> 3) & rights == rights, self.mode & rights == rights) {
            (true, true) => Readers::Everyone,
            (true, false) => Readers::Group(self.group),
            (false, _) => Readers::User(self.owner),
        }
    }

    /// The narrowest class that has all the users with `right`.
    fn at_most(self, right: u32) -> Readers {
        if self.mode & right != 0 { Readers::Everyone } else { self.granted(right) }
    }

    /// Gives these permissions to `file`. If the group cannot be given, neither are its rights.
    pub(crate) fn apply(self, file: &File) -> io::Result<()> {
        let Some(before) = Self::of(&file.metadata()?) else { return Ok(()) };
        let has_group = before.group == self.group || system::set_group(file, self.group).is_ok();
        let as_others = self.mode & !GROUP_BITS | (self.mode & OTHER_BITS) << 3;
        let mode = if has_group { self.mode } else { self.mode & as_others };
        if mode != before.mode {
            system::set_mode(file, mode).map_err(|cause| {
                io::Error::new(cause.kind(), format!("cannot give it the mode {mode:o}: {cause}"))
            })?;
        }
        if before.owner != self.owner {
            // Only the superuser may give a file away. Anyone else has read what it holds.
            let _ = system::set_owner(file, self.owner);
        }
        Ok(())
    }

    /// Lets the classes of users enter `folder` who may read a file with these permissions.
    pub(crate) fn apply_to_folder(self, folder: &Path) -> io::Result<()> {
        let folder = File::open(folder)?;
        let Some(before) = Self::of(&folder.metadata()?) else { return Ok(()) };
        let readable = self.mode & 0o444;
        let rights = self.mode & 0o666 | readable >> 2 | 0o700;
        before.with_mode(before.mode & !0o777 | rights).apply(&folder)
    }

    /// Makes a file that nobody else can open before it has its permissions.
    pub(crate) fn create_new(self, path: &Path) -> io::Result<File> {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, self.mode & 0o700);
        let file = options.read(true).write(true).create_new(true).open(path)?;
        self.apply(&file).map(|()| file).inspect_err(|_| drop(fs::remove_file(path)))
    }
}

#[cfg(unix)]
mod system {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    use super::{File, Metadata, Path, fs, io};

    pub fn permissions(metadata: &Metadata) -> Option<(u32, u32, u32)> {
        Some((metadata.mode() & 0o7777, metadata.uid(), metadata.gid()))
    }

    pub fn user() -> u32 {
        rustix::process::geteuid().as_raw()
    }

    pub fn has_access_list(_path: &Path) -> bool {
        #[cfg(target_os = "linux")]
        return rustix::fs::getxattr(_path, "system.posix_acl_access", &mut [0u8; 0][..]).is_ok();
        #[cfg(not(target_os = "linux"))]
        return false;
    }

    pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
        file.set_permissions(fs::Permissions::from_mode(mode))
    }

    pub fn set_owner(file: &File, owner: u32) -> io::Result<()> {
        fchown(file, Some(owner), None)
    }

    pub fn set_group(file: &File, group: u32) -> io::Result<()> {
        fchown(file, None, Some(group))
    }
}

/// No file has [`Permissions`] here, so nothing is ever set.
#[cfg(not(unix))]
mod system {
    use super::{File, Metadata, Path, io};

    pub use {unsupported as set_group, unsupported as set_mode, unsupported as set_owner};

    pub fn permissions(_metadata: &Metadata) -> Option<(u32, u32, u32)> {
        None
    }

    pub fn user() -> u32 {
        0
    }

    pub fn has_access_list(_path: &Path) -> bool {
        false
    }

    pub fn unsupported(_file: &File, _value: u32) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_group_keeps_its_right_only_if_it_is_the_same_group() {
        let usual = Permissions { mode: 0o664, owner: system::user(), group: 7 };
        let narrowed = |readers| usual.narrowed_to(readers).mode;
        assert_eq!(narrowed(Readers::Everyone), 0o664);
        assert_eq!(narrowed(Readers::Group(7)), 0o660);
        assert_eq!(narrowed(Readers::Group(8)), 0o600);
        assert_eq!(narrowed(Readers::Group(7).and(Readers::Group(8))), 0o600);
    }

    #[test]
    fn an_index_passes_to_its_builder_if_its_owner_could_not_read_the_input() {
        let (me, other) = (system::user(), system::user() + 1);
        let theirs = Permissions { mode: 0o644, owner: other, group: 7 };
        assert_eq!(theirs.narrowed_to(Readers::User(other)).owner, other);
        assert_eq!(theirs.narrowed_to(Readers::User(me)).owner, me);
        assert!(!Readers::User(me).includes(Readers::User(other)));
        assert!(Readers::User(other).includes(Readers::User(me)));
    }
}

//! Reading with a limit, and writing whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

/// Why a file was not read or written. Each message reads well after "cannot read FILE: ".
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    #[error("there is no such file")]
    NoFile,
    #[error("there is no such folder")]
    NoFolder,
    #[error("it is a folder")]
    Folder,
    /// A pipe or a device.
    #[error("it is not a plain file")]
    Special,
    #[error("it is larger than {} MiB", limit >> 20)]
    TooLarge { limit: usize },
    #[error("a file of that name exists and is not a saved state, so it is left as it is")]
    Foreign,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Opens a file or a pipe for reading.
pub fn open(path: &Path) -> Result<File, FileError> {
    match File::open(path) {
        _ if path.is_dir() => Err(FileError::Folder),
        Err(error) if error.kind() == ErrorKind::NotFound => Err(FileError::NoFile),
        opened => Ok(opened?),
    }
}

/// At most `limit + 1` bytes of a file, so that an endless one is no harm.
pub fn read_start(path: &Path, limit: usize) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    open(path)?.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A whole file of at most `limit` bytes.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>, FileError> {
    let bytes = read_start(path, limit)?;
    if bytes.len() > limit { Err(FileError::TooLarge { limit }) } else { Ok(bytes) }
}

/// Refuses a folder, a pipe or a device, for which a host cannot wait. A missing file passes.
pub fn refuse_special(path: &Path) -> Result<(), FileError> {
    match path.metadata() {
        Ok(found) if found.is_dir() => Err(FileError::Folder),
        Ok(found) if !found.is_file() => Err(FileError::Special),
        _ => Ok(()),
    }
}

/// Puts a new file in the place of `path`, or of the file that it links to. After a power cut there is the old
/// one or the new one, and a program that has the old one loaded keeps it intact.
pub fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let old = fs::metadata(&path).map(|old| old.permissions());
    if old.as_ref().is_ok_and(|old| old.readonly()) {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
    }
    // One name per file, so that saves which are cut short leave no heap behind.
    let mut name = std::ffi::OsString::from(".");
    name.extend([path.file_name().unwrap_or_default(), ".part".as_ref()]);
    let temporary = path.with_file_name(name);
    let mut file = File::options().write(true).create(true).truncate(false).open(&temporary)?;
    if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
        return Err(io::Error::new(ErrorKind::ResourceBusy, "another program is writing it"));
    }
    let mut write = || {
        file.set_len(0)?;
        file.write_all(contents)?;
        old.iter().try_for_each(|old| file.set_permissions(old.clone()))?;
        file.sync_all()?;
        fs::rename(&temporary, &path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&temporary)))?;
    // Not every system can sync a folder; the file is whole either way.
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    drop(File::open(folder).and_then(|folder| folder.sync_all()));
    Ok(())
}

/// The `file:` address of an absolute path.
pub fn url(path: &Path) -> String {
    let spell = |byte: u8| match byte {
        b'\\' => "/".to_owned(),
        _ if byte.is_ascii_alphanumeric() || b"/:.-_~".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file:///{}", path.to_string_lossy().trim_start_matches('/').bytes().map(spell).collect::<String>())
}

/// The largest saved state that is read.
const MAX_STATE_BYTES: usize = 1 << 30;

/// The bytes of a saved state. They are not checked.
pub fn read_state(path: &Path) -> Result<Vec<u8>, FileError> {
    refuse_special(path)?;
    read(path, MAX_STATE_BYTES)
}

/// Whether the file has something other than a saved state in it. `save piece.pd`, by a slip, must not cost the patch.
pub fn is_foreign(path: &Path) -> bool {
    let head = read_start(path, ntcc_runtime::state::MAGIC.len() - 1).unwrap_or_default();
    head.iter().any(|&byte| byte != 0) && !ntcc_runtime::state::MAGIC.starts_with(&head)
}

/// Writes a saved state whole or not at all, and never over a file of another kind.
pub fn write_state(path: &Path, state: &[u8]) -> Result<(), FileError> {
    refuse_special(path)?;
    if is_foreign(path) {
        return Err(FileError::Foreign);
    }
    replace(path, state).map_err(|error| match error.kind() {
        ErrorKind::NotFound => FileError::NoFolder,
        _ => error.into(),
    })
}

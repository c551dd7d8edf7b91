//! The patcher's folder and Max's search path.

use std::ffi::{CStr, c_char, c_void};
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};

use ntcc_host::ModelError;

use crate::abi;

type Buffer = [c_char; abi::PATH_LENGTH];

/// The patcher of a live object, which it outlives. It is asked each time, as it may have been saved elsewhere since.
/// Only the main thread may ask.
#[derive(Clone, Copy)]
pub struct Patcher(*mut c_void);

// SAFETY: other threads only hold the address.
unsafe impl Send for Patcher {}
// SAFETY: likewise.
unsafe impl Sync for Patcher {}

fn path_in(buffer: &Buffer) -> Option<PathBuf> {
    Some(CStr::from_bytes_until_nul(&buffer.map(|byte| byte as u8)).ok()?.to_str().ok()?.into())
}

/// Max has its own way to write a path, which on macOS starts with the volume's name.
fn native(path: &str) -> Option<PathBuf> {
    let (path, mut buffer) =
        (Some(abi::c_string(path)).filter(|path| path.count_bytes() < abi::PATH_LENGTH / 2)?, [0; abi::PATH_LENGTH]);
    // SAFETY: the string is terminated, and the buffer has the size that Max writes to.
    let failed = unsafe {
        abi::path_nameconform(path.as_ptr(), buffer.as_mut_ptr(), abi::PATH_STYLE_NATIVE, abi::PATH_TYPE_BOOT)
    };
    path_in(&buffer).filter(|_| failed == 0)
}

fn within(folder: &Path, name: &str) -> PathBuf {
    name.contains(":/").then(|| native(name)).flatten().unwrap_or_else(|| folder.join(name))
}

impl Patcher {
    /// # Safety
    /// `object` must be live, and the result not be used once it is freed.
    pub unsafe fn around(object: *mut c_void) -> Self {
        let mut patcher = null_mut();
        // SAFETY: the object lives.
        unsafe { abi::object_obex_lookup(object, abi::symbol("#P"), &mut patcher) };
        Self(patcher)
    }

    /// The folder of each patcher around the object that has a file, from the inside out; or else the working folder.
    fn folders(self) -> Vec<PathBuf> {
        let present = |patcher: &*mut c_void| !patcher.is_null();
        // SAFETY: the patchers around a live one live too.
        let files: Vec<_> = unsafe {
            let outward = |&patcher: &_| Some(abi::jpatcher_get_parentpatcher(patcher)).filter(present);
            let patchers = std::iter::successors(Some(self.0).filter(present), outward);
            patchers.filter_map(|patcher| abi::text(abi::jpatcher_get_filepath(patcher))).collect()
        };
        let folder = |file: &str| Some(native(file)?.parent()?.to_owned());
        let folders: Vec<_> = files.into_iter().filter(|file| !file.is_empty()).filter_map(folder).collect();
        if folders.is_empty() { vec![PathBuf::new()] } else { folders }
    }

    pub fn beside(self, name: &str) -> PathBuf {
        within(&self.folders()[0], name)
    }

    /// Looks beside the patcher, then beside those around it, then along Max's path.
    pub fn find(self, name: &str) -> Option<PathBuf> {
        let near = self.folders().iter().map(|folder| within(folder, name)).find(|path| path.exists());
        if near.is_some() || name.len() >= abi::FILE_NAME_LENGTH {
            return near;
        }
        let (mut file, mut path, mut folder): (Buffer, Buffer, _) = ([0; abi::PATH_LENGTH], [0; abi::PATH_LENGTH], 0);
        file.iter_mut().zip(name.bytes()).for_each(|(place, byte)| *place = byte as c_char);
        // SAFETY: the name is terminated, and both buffers have the size that Max writes to.
        let is_found = unsafe {
            abi::locatefile_extended(file.as_mut_ptr(), &mut folder, &mut 0, null(), 0) == 0
                && abi::path_toabsolutesystempath(folder, file.as_ptr(), path.as_mut_ptr()) == 0
        };
        path_in(&path).filter(|_| is_found)
    }

    pub fn find_model(self, name: &str) -> Result<PathBuf, ModelError> {
        let found = ntcc_host::file_names(name).iter().find_map(|name| self.find(name));
        found.ok_or_else(|| ModelError::NotFound {
            name: name.to_owned(),
            places: "beside the patcher or on Max's path",
        })
    }
}

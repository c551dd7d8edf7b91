//! The patcher's folder and Max's search path.

use std::ffi::{CStr, c_char, c_void};
use std::path::PathBuf;
use std::ptr::{null, null_mut};

use ntcc_host::ModelError;

use crate::abi;

type Buffer = [c_char; abi::PATH_LENGTH];

#[derive(Clone, Default)]
pub struct Folder(PathBuf);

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

impl Folder {
    /// That of the patcher around an object; the working folder if that has not been saved.
    ///
    /// # Safety
    /// `object` must be live.
    pub unsafe fn around(object: *mut c_void) -> Self {
        let mut patcher = null_mut();
        // SAFETY: the object lives, and so do the patchers around it.
        let file = unsafe {
            abi::object_obex_lookup(object, abi::symbol("#P"), &mut patcher);
            (!patcher.is_null())
                .then(|| abi::text(abi::jpatcher_get_filepath(abi::jpatcher_get_toppatcher(patcher))))
                .flatten()
        };
        Self(
            file.filter(|file| !file.is_empty())
                .and_then(native)
                .and_then(|file| Some(file.parent()?.to_owned()))
                .unwrap_or_default(),
        )
    }

    pub fn beside(&self, name: &str) -> PathBuf {
        name.contains(":/").then(|| native(name)).flatten().unwrap_or_else(|| self.0.join(name))
    }

    /// Looks beside the patcher, then along Max's path.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        if self.beside(name).exists() || name.len() >= abi::FILE_NAME_LENGTH {
            return Some(self.beside(name));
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

    pub fn find_model(&self, name: &str) -> Result<PathBuf, ModelError> {
        let found = ntcc_host::file_names(name).iter().find_map(|name| self.find(name));
        found.ok_or_else(|| ModelError::NotFound {
            name: name.to_owned(),
            places: "beside the patcher or on Max's path",
        })
    }
}

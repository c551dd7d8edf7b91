//! Released functions whose errors are text. Each calls the one that has taken its place.

use crate::{Host, Target};

#[deprecated = "use `check_object_name`, whose error has a type"]
pub fn check_name(name: &str) -> Result<(), String> {
    crate::check_object_name(name).map_err(|error| error.to_string())
}

impl Target {
    #[deprecated = "use `file_extension`, whose error has a type"]
    pub fn extension(&self, host: Host, is_shared: bool) -> Result<String, String> {
        self.file_extension(host, is_shared).map_err(|error| error.to_string())
    }
}

//! macOS's files: ad-hoc signatures, without which Apple silicon loads nothing, and universal libraries.
//!
//! A linker signs a library but not a bundle, `codesign` runs only on macOS, and the crate that signs elsewhere brings
//! hundreds of others. So the one kind of signature that is needed is written here.

use object::LittleEndian as Little;
use object::macho::{LC_CODE_SIGNATURE, LinkeditDataCommand, MachHeader64};
use object::read::macho::{MachHeader, Segment};
use sha2::{Digest, Sha256};

const PAGE_BITS: u8 = 12;
const SLICE_BITS: u32 = 14;

/// A set of requirements, with none in it.
const REQUIREMENTS: [u32; 3] = [0xfade_0c01, 12, 0];

/// The files beside the library that a bundle's signature covers.
pub struct Seal<'a> {
    pub info: &'a [u8],
    pub resources: &'a [u8],
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// A code directory: the hash of each page, and before them those of what else is sealed.
fn directory(code: &[u8], identifier: &str, text_size: u64, seal: Option<&Seal<'_>>) -> Vec<u8> {
    const HEADER: usize = 88;
    const AD_HOC: u32 = 2;
    let requirements = Sha256::digest(words(&REQUIREMENTS));
    let special = seal.map_or(vec![requirements, Default::default()], |seal| {
        vec![Sha256::digest(seal.resources), requirements, Sha256::digest(seal.info)]
    });
    let (pages, hashes_at) = (code.chunks(1 << PAGE_BITS), HEADER + identifier.len() + 1 + 32 * special.len());
    let [length, hashes_at, specials, count, limit] =
        [hashes_at + 32 * pages.len(), hashes_at, special.len(), pages.len(), code.len()].map(|size| size as u32);
    let mut bytes = words(&[0xfade_0c02, length, 0x20400, AD_HOC, hashes_at, HEADER as u32, specials, count, limit]);
    bytes.extend([32, 2, 0, PAGE_BITS]);
    bytes.resize(HEADER - 16, 0);
    bytes.extend([text_size, 0].map(u64::to_be_bytes).concat());
    bytes.extend(identifier.bytes().chain([0]));
    bytes.extend(special.into_iter().chain(pages.map(Sha256::digest)).flatten());
    bytes
}

fn signature(code: &[u8], identifier: &str, text_size: u64, seal: Option<&Seal<'_>>) -> Vec<u8> {
    const INDEX: u32 = 36;
    let directory = directory(code, identifier, text_size, seal);
    let after = INDEX + directory.len() as u32;
    let index = words(&[0xfade_0cc0, after + 20, 3, 0, INDEX, 2, after, 0x10000, after + 12]);
    [index, directory, words(&REQUIREMENTS), words(&[0xfade_0b01, 8])].concat()
}

/// The library with the linker's signature replaced.
pub fn sign(library: &[u8], identifier: &str, seal: Option<&Seal<'_>>) -> Option<Vec<u8>> {
    let mut commands = MachHeader64::<Little>::parse(library, 0).ok()?.load_commands(Little, library, 0).ok()?;
    let (mut signed, mut linkedit, mut text_size) = (None, None, 0);
    while let Some(command) = commands.next().ok()? {
        let at = command.raw_data().as_ptr().addr() - library.as_ptr().addr();
        match command.segment_64().ok()? {
            Some((segment, _)) if segment.name() == b"__TEXT" => text_size = segment.filesize.get(Little),
            Some((segment, _)) if segment.name() == b"__LINKEDIT" => linkedit = Some((at, segment.fileoff.get(Little))),
            _ if command.cmd() == LC_CODE_SIGNATURE => {
                signed = Some((at, command.data::<LinkeditDataCommand<Little>>().ok()?.dataoff.get(Little)))
            }
            _ => {}
        }
    }
    let ((command, start), (segment, segment_start)) = signed.zip(linkedit)?;
    let mut code = library.get(..start as usize)?.to_vec();
    // The sizes are among what is hashed, and do not depend on the hashes.
    let size = signature(&code, identifier, text_size, seal).len();
    let file_size = (code.len() + size) as u64 - segment_start;
    code[command + 12..][..4].copy_from_slice(&(size as u32).to_le_bytes());
    code[segment + 32..][..8].copy_from_slice(&file_size.next_multiple_of(1 << SLICE_BITS).to_le_bytes());
    code[segment + 48..][..8].copy_from_slice(&file_size.to_le_bytes());
    code.extend(signature(&code, identifier, text_size, seal));
    Some(code)
}

/// One file of the libraries of several processors.
pub fn join(libraries: &[Vec<u8>]) -> Option<Vec<u8>> {
    let (mut header, mut rest) = (words(&[0xcafe_babe, libraries.len() as u32]), Vec::new());
    for library in libraries {
        let parsed = MachHeader64::<Little>::parse(&library[..], 0).ok()?;
        rest.resize(rest.len().next_multiple_of(1 << SLICE_BITS), 0);
        let offset = rest.len() as u32 + (1 << SLICE_BITS);
        header.extend(words(&[
            parsed.cputype(Little),
            parsed.cpusubtype(Little),
            offset,
            library.len() as u32,
            SLICE_BITS,
        ]));
        rest.extend(library);
    }
    header.resize(1 << SLICE_BITS, 0);
    Some([header, rest].concat())
}

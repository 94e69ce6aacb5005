//! Writes a file so that a reader, or a crash, finds all of the old content or all of the new.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// These stand for streams that are open already. A file behind one belongs to whoever has opened it.
const STREAMS: [&str; 3] = ["/dev/stderr", "/dev/fd", "/proc/self/fd"];
const STDOUT: [&str; 3] = ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];

/// What to do about a file that is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Existing {
    Replace,
    /// Fail with [`io::ErrorKind::AlreadyExists`].
    Keep,
}

/// A symbolic link stays, and the file that it leads to is written.
pub(super) fn write(path: &Path, content: &[u8], existing: Existing) -> io::Result<()> {
    // Opened anew, a file would have a position of its own, and what is printed next would overwrite this.
    if STDOUT.iter().any(|stdout| path == Path::new(stdout)) {
        return io::stdout().write_all(content).and_then(|()| io::stdout().flush());
    }
    let old = fs::metadata(path).ok();
    let is_stream = STREAMS.iter().any(|stream| path.starts_with(stream));
    // A device or a pipe cannot be replaced, only written to.
    if is_stream || old.as_ref().is_some_and(|old| !old.is_file()) {
        return OpenOptions::new().append(true).open(path)?.write_all(content);
    }
    if old.is_some() && existing == Existing::Replace {
        // A rename asks only the folder for leave, and would undo the file's write protection.
        OpenOptions::new().write(true).open(path)?;
    }
    let target = behind_links(path)?;
    let folder = folder_of(&target);
    // Made as any new file is, so that it gets the usual permissions.
    let mut new =
        tempfile::Builder::new().prefix(".tokenrail-").make_in(folder, |it| File::create_new(it))?;
    // Before the content, which others must not be able to read meanwhile.
    old.iter().try_for_each(|old| inherit(new.as_file(), old))?;
    new.write_all(content)?;
    // Else the rename could reach the disk before the content does.
    new.as_file().sync_all().or_else(|error| match error.kind() {
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
        _ => Err(error),
    })?;
    match existing {
        Existing::Replace => new.persist(&target),
        Existing::Keep => new.persist_noclobber(&target),
    }?;
    // Not every system can sync a folder, and the file is whole either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// The folder that holds `path`, which for a bare name is the current one.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Unlike `canonicalize`, it also follows a link to a file that does not exist yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = folder_of(&path).join(next);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn inherit(new: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may keep the owner, but any member may keep the group.
        let _ = fchown(new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(new, None, Some(old.gid())));
    }
    new.set_permissions(old.permissions())
}

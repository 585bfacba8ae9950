use crate::{layout::Layout, source::Source, warning::Warning};
use std::convert::Infallible;

/// Receives documents in order. An error from any method stops the reading at once.
///
/// A document ends where the next begins or the reading returns. A skipped record never reaches
/// the sink, but after an error the last document may be incomplete.
///
/// ```
/// use rosa_corpus::{Corpus, Options, Sink};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, ">gene\nGATT\nACA\n")?;
/// struct Length(usize);
///
/// impl Sink for Length {
///     type Error = std::convert::Infallible;
///
///     fn begin(&mut self, _name: &[u8]) -> Result<(), Self::Error> {
///         Ok(())
///     }
///
///     fn write(&mut self, bytes: &[u8]) -> Result<(), Self::Error> {
///         self.0 += bytes.len();
///         Ok(())
///     }
/// }
///
/// let mut length = Length(0);
/// Corpus::discover([&path], &Options::new())?.read(&mut length)?;
/// assert_eq!(length.0, "GATTACA".len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Sink {
    /// Comes back untouched in [`ReadError::Sink`](crate::ReadError::Sink).
    type Error;

    /// Starts a document. The name has at most [`MAX_NAME_BYTES`](crate::MAX_NAME_BYTES) bytes.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn begin(&mut self, name: &[u8]) -> Result<(), Self::Error>;

    /// Adds bytes to the document: never none, and at most 1 MiB.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;

    /// Adds token ids to the document, in place of `write`, if the options
    /// [read ids](crate::Options::reads_ids). By default each is written as four bytes, lowest first.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn ids(&mut self, ids: &[u32]) -> Result<(), Self::Error> {
        self.write(&ids.iter().flat_map(|id| id.to_le_bytes()).collect::<Vec<_>>())
    }

    /// Gives the fields that [`Options::keep`](crate::Options::keep) asks for, as a compact JSON
    /// object in which each lies where it did in the record. It comes at most once, at any time
    /// between `begin` and `end`, and not at all if the record has none of them.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn fields(&mut self, json_object: &[u8]) -> Result<(), Self::Error> {
        let _ = json_object;
        Ok(())
    }

    /// Tells that the document is whole, for a sink that cannot wait for the next to begin.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn end(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Tells that this source, or piece of one, is about to be read.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn start_source(&mut self, source: &Source) -> Result<(), Self::Error> {
        let _ = source;
        Ok(())
    }

    /// Tells that the next documents come from `file`, which has this layout. That is
    /// [`Source::file`], or `ARCHIVE/MEMBER`. It is also called for a piece that continues a file.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn start_file(&mut self, file: &[u8], layout: Layout) -> Result<(), Self::Error> {
        let _ = (file, layout);
        Ok(())
    }

    /// Called in place of `begin` for a piece that continues a document at `offset`. The default
    /// does nothing, which is right only for a sink that has just received the previous piece.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn resume(&mut self, name: &[u8], offset: u64) -> Result<(), Self::Error> {
        let _ = (name, offset);
        Ok(())
    }

    /// Tells how many input bytes the [`Reader`](crate::Reader) has consumed in all, about every
    /// 64 KiB and after each source. It ends at the sum of the sources' sizes. A good place to
    /// notice a cancellation.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn progress(&mut self, input_bytes: u64) -> Result<(), Self::Error> {
        let _ = input_bytes;
        Ok(())
    }

    /// Tells of something that the user should see.
    ///
    /// # Errors
    ///
    /// The sink's own, which stops the reading.
    fn warning(&mut self, warning: Warning) -> Result<(), Self::Error> {
        let _ = warning;
        Ok(())
    }
}

/// Collects `(name, text)` pairs in memory.
impl Sink for Vec<(Vec<u8>, Vec<u8>)> {
    type Error = Infallible;

    fn begin(&mut self, name: &[u8]) -> Result<(), Infallible> {
        self.push((name.to_vec(), Vec::new()));
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        if let Some((_, text)) = self.last_mut() {
            text.extend_from_slice(bytes);
        }
        Ok(())
    }

    fn resume(&mut self, name: &[u8], _offset: u64) -> Result<(), Infallible> {
        match self.last() {
            Some((last, _)) if last == name => Ok(()),
            _ => self.begin(name),
        }
    }
}

/// A sink has failed, and its own error is kept in [`Erased`].
#[derive(Debug)]
pub(crate) struct Halted;

/// Hides a sink's type, so that the readers are compiled once and not for each sink.
pub(crate) struct Erased<'a, S: Sink + ?Sized> {
    pub sink: &'a mut S,
    pub error: Option<S::Error>,
}

impl<S: Sink + ?Sized> Erased<'_, S> {
    fn call(&mut self, call: impl FnOnce(&mut S) -> Result<(), S::Error>) -> Result<(), Halted> {
        call(self.sink).map_err(|error| {
            self.error = Some(error);
            Halted
        })
    }
}

impl<S: Sink + ?Sized> Sink for Erased<'_, S> {
    type Error = Halted;

    fn begin(&mut self, name: &[u8]) -> Result<(), Halted> {
        self.call(|sink| sink.begin(name))
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Halted> {
        self.call(|sink| sink.write(bytes))
    }

    fn fields(&mut self, json_object: &[u8]) -> Result<(), Halted> {
        self.call(|sink| sink.fields(json_object))
    }

    fn ids(&mut self, ids: &[u32]) -> Result<(), Halted> {
        self.call(|sink| sink.ids(ids))
    }

    fn end(&mut self) -> Result<(), Halted> {
        self.call(S::end)
    }

    fn start_file(&mut self, file: &[u8], layout: Layout) -> Result<(), Halted> {
        self.call(|sink| sink.start_file(file, layout))
    }

    fn resume(&mut self, name: &[u8], offset: u64) -> Result<(), Halted> {
        self.call(|sink| sink.resume(name, offset))
    }

    fn progress(&mut self, input_bytes: u64) -> Result<(), Halted> {
        self.call(|sink| sink.progress(input_bytes))
    }

    fn warning(&mut self, warning: Warning) -> Result<(), Halted> {
        self.call(|sink| sink.warning(warning))
    }
}

//! The files that a command writes beside its summary. `-` is standard output, and the summary then goes to standard error.

use std::path::{Path, PathBuf};

use entail::Error;
use entail::command::{Format, Report, Status};

use crate::{files, output, terminal};

pub struct Exports<'a>(Vec<(&'a Path, Format)>);

impl<'a> Exports<'a> {
    /// Those that were asked for. It fails if one cannot be written or is named twice, so call it once the inputs are read.
    pub fn new(all: &[(&'a Option<PathBuf>, Format)]) -> Result<Exports<'a>, Error> {
        let wanted: Vec<_> = all.iter().filter_map(|&(path, format)| Some((path.as_deref()?, format))).collect();
        let mut seen = Vec::new();
        for &(path, _) in &wanted {
            let real = if files::is_standard(path) { path.into() } else { files::check_output(path)? };
            if seen.contains(&real) && !files::is_stream(path) {
                return Err(Error::Usage(format!("will not write {}: two exports name it", path.display())));
            }
            seen.push(real);
        }
        if wanted.iter().any(|export| files::is_standard(export.0)) {
            output::divert();
        }
        Ok(Exports(wanted))
    }

    pub fn any(&self) -> bool {
        !self.0.is_empty()
    }

    /// Ends the summary, writes the files, and returns the status.
    pub fn finish(self, mut report: Report, json: bool) -> Result<Status, Error> {
        let status = terminal::finish(&mut report, json);
        for (path, format) in self.0 {
            if files::is_standard(path) {
                output::export(|out| report.write(format, out));
            } else {
                files::write(path, |out| report.write(format, out))?;
            }
        }
        Ok(status)
    }
}

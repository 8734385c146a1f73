//! `latex`: a spec's grammar, functions and rules, typeset.

use entail_engine::render::latex::{self, Form};
use serde::Serialize;

use super::Report;
use super::report::Printed;
use crate::Spec;

/// How to typeset.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LatexOptions {
    /// Give what goes into a paper, and no document round it.
    pub fragment: bool,
}

impl LatexOptions {
    pub(super) fn form(&self) -> Form {
        if self.fragment { Form::Fragment } else { Form::Document }
    }
}

#[derive(Serialize)]
struct LatexJson {
    latex: String,
}

/// Typesets a spec's grammar, functions and rules. The report's text is the LaTeX.
pub fn latex(spec: &Spec, options: &LatexOptions) -> Report {
    let latex = latex::spec(&spec.language.module, &spec.stem(), options.form());
    Report::fine(Printed(latex.clone(), Some(LatexJson { latex })))
}

//! The files that `explore` can write.

use std::io::{self, Write};
use std::path::PathBuf;

use entail_engine::explore::{Graph, Task, Walk};
use entail_engine::render::exports;

use crate::args::SpecArgs;
use crate::{files, pages};

#[derive(clap::Args)]
#[command(next_help_heading = "Exports")]
pub struct Exports {
    /// Write a page that draws the graph, with search and paths
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Draw the graph as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write the graph for Graphviz
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    /// Write the graph in the Aldebaran format, for CADP and mCRL2
    #[arg(long, value_name = "FILE")]
    aut: Option<PathBuf>,
    /// Write the graph as JSON
    #[arg(long, value_name = "FILE")]
    graph_json: Option<PathBuf>,
}

/// Takes the paths that the report showed, each with its title.
type Writer = fn(&SpecArgs, &mut Task, &Graph, &[(String, Walk)], &mut dyn Write) -> io::Result<()>;

impl Exports {
    fn wanted(&self) -> impl Iterator<Item = (&PathBuf, Writer)> {
        let all: [(_, Writer); _] = [
            (&self.html, pages::graph),
            (&self.svg, |_, task, graph, witnesses, out| pages::svg(task, graph, witnesses, out)),
            (&self.dot, |_, task, graph, _, out| exports::dot(task, graph, out)),
            (&self.aut, |_, task, graph, _, out| exports::aut(task, graph, out)),
            (&self.graph_json, |_, task, graph, _, out| exports::json(task, graph, out)),
        ];
        all.into_iter().filter_map(|(path, writer)| Some((path.as_ref()?, writer)))
    }

    pub fn any(&self) -> bool {
        self.wanted().next().is_some()
    }

    /// Fails if a file cannot be written, or is named twice.
    pub fn check(&self) -> Result<(), String> {
        let mut seen = Vec::new();
        for (path, _) in self.wanted() {
            let real = files::check_output(path)?;
            let real = std::path::absolute(&real).unwrap_or(real);
            if seen.contains(&real) && (real.is_file() || !real.exists()) {
                return Err(format!("will not write {}: two exports name it", path.display()));
            }
            seen.push(real);
        }
        Ok(())
    }

    pub fn write(
        &self,
        spec: &SpecArgs,
        task: &mut Task,
        graph: &Graph,
        witnesses: &[(String, Walk)],
    ) -> Result<(), String> {
        self.wanted().try_for_each(|(path, writer)| files::write(path, |out| writer(spec, task, graph, witnesses, out)))
    }
}

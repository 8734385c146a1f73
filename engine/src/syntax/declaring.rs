//! Where in the terms of a grammar names are declared.

use indexmap::IndexSet;

use super::{Grammar, Production, Sort, Text};
use crate::term::{Path, Step};

impl Sort {
    /// Whether [`Production::masked`] has marked it as a place that declares names. It holds the same terms as without the mark.
    pub fn is_masked(&self) -> bool {
        matches!(self, Sort::Or(cases) if cases.len() == 1)
    }

    fn masked(&self, path: &[Step]) -> Sort {
        match path.split_first() {
            _ if self.is_masked() => self.clone(),
            None => Sort::Or([self.clone()].into()),
            Some((step, rest)) => self.map_parts(|index, part| {
                if *step == Step::Members || *step == Step::Field(index) { part.masked(rest) } else { part.clone() }
            }),
        }
    }
}

impl Production {
    /// Whether each of its binders has names as one field, and whole fields as their scope.
    pub fn has_plain_binders(&self) -> bool {
        self.binders.iter().all(|binder| binder.is_plain)
    }

    /// The notation that a path ends in, and the field there.
    fn end_of(&self, path: &[Step]) -> (&Production, usize) {
        path.iter().fold((self, 0), |(notation, field), step| match step {
            Step::Field(field) => (notation, *field),
            Step::Members => (notation.group(field).unwrap_or(notation), 0),
        })
    }

    pub fn sort_at(&self, path: &[Step]) -> Sort {
        let (notation, field) = self.end_of(path);
        notation.fields[field].clone()
    }

    pub fn name_at(&self, path: &[Step]) -> &Text {
        let (notation, field) = self.end_of(path);
        &notation.names[field]
    }

    /// The sort of a field, with a mark on its parts that these paths lead to.
    pub fn masked<'p>(&self, field: usize, paths: impl IntoIterator<Item = &'p Path>) -> Sort {
        let inside = paths.into_iter().filter_map(|path| path.strip_prefix(&[Step::Field(field)]));
        inside.fold(self.fields[field].clone(), |sort, path| sort.masked(path))
    }
}

impl Grammar {
    /// The sorts and the productions that are gone through on the way to the names that a phrase of this sort declares.
    pub fn declaring(&self, sort: &Sort) -> (IndexSet<Sort>, Vec<&Production>) {
        let (mut sorts, mut phrases, mut next) = (IndexSet::from_iter(self.cases(sort)), Vec::new(), 0);
        while let Some(sort) = sorts.get_index(next).cloned() {
            next += 1;
            let mut inner = if matches!(sort, Sort::Function(_)) { Vec::new() } else { sort.parts().to_vec() };
            let own = if let Sort::Syntax(index) = sort { &self.sorts[index].productions[..] } else { &[] };
            for production in own.iter().filter_map(|&head| self.production(head)) {
                phrases.push(production);
                match &production.declares {
                    Some(paths) => inner.extend(paths.iter().map(|path| production.sort_at(path))),
                    None => inner.extend(production.fields.iter().cloned()),
                }
            }
            sorts.extend(inner.iter().flat_map(|sort| self.cases(sort)));
        }
        (sorts, phrases)
    }

    /// The parts of a production in which a name is a declaration. A part such as a definition is not among them, since its own
    /// productions say which of their parts are.
    pub fn declarations<'p>(&self, production: &'p Production) -> Vec<&'p Path> {
        let all = production.binders.iter().map(|binder| &binder.path).chain(production.declares.iter().flatten());
        let is_all_names = |path: &&Path| {
            let sort = production.sort_at(path);
            let member = if let Sort::List(member) = &sort { member } else { &sort };
            let can_be_name = self.heads(member).iter().any(|head| head.is_name() && head != crate::term::Head::STRING);
            can_be_name || self.declaring(&sort).1.iter().all(|phrase| phrase.declares.is_none())
        };
        all.filter(is_all_names).collect()
    }
}

//! A printed term in lines of a given width.

use pretty::{Arena, Doc, DocAllocator, DocBuilder};

use super::changes::{Changes, MANY};
use super::parts::Parts;
use crate::term::deep;

/// After this many tokens that touch, such as closing brackets, a line may end without a space.
const LONGEST_RUN: usize = 24;

/// The parts inside one that is taken to need several lines.
const LARGE: usize = 500;

/// What goes round a part that changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Marks {
    None,
    Quotes,
    Colour,
}

type Builder<'a> = DocBuilder<'a, Arena<'a>>;

struct Layout<'a> {
    arena: &'a Arena<'a>,
    parts: &'a Parts,
    changes: &'a Changes,
    marks: Marks,
    deepest: usize,
    /// The tokens since the last space.
    run: usize,
    /// The bytes that may still be written.
    room: usize,
}

/// The state between `before` and `after`, cut after about `most` bytes. Later lines are indented by `margin` or more.
pub fn lines(
    parts: &Parts,
    changes: &Changes,
    marks: Marks,
    [before, after]: [&str; 2],
    [margin, width, most]: [usize; 3],
) -> String {
    let arena = Arena::new();
    let mut layout = Layout { arena: &arena, parts, changes, marks, deepest: width / 3, run: 0, room: most };
    let state = layout.part(0, margin);
    let cut = arena.text(if layout.room == 0 { " …" } else { "" });
    let words = arena.intersperse(after.split(' '), arena.softline());
    let gap = arena.line().append(arena.nil().flat_alt(arena.text("  ")));
    let after = if after.is_empty() { arena.nil() } else { gap.append(words).group().nest(4) };
    let doc = arena.text(before).append(state.append(cut).append(after).nest(margin as isize));
    format!("{}\n", doc.pretty(width))
}

impl<'a> Layout<'a> {
    /// A part, without the space before it. `indent` is that of the lines round it.
    fn part(&mut self, index: usize, indent: usize) -> Builder<'a> {
        let (arena, all) = (self.arena, self.parts);
        let part = &all.parts[index];
        if self.changes.is_elided[index] {
            return arena.text("…");
        }
        let step = if indent < self.deepest && index > 0 { 2 } else { 0 };
        // A line ends before a word and the operand that follows it, rather than between them.
        let (mut doc, mut unit, mut unit_gap) = (arena.nil(), arena.nil(), arena.nil());
        let (mut at, mut children, mut after_word) = (part.tokens.start, part.children.iter().peekable(), false);
        while at < part.tokens.end && self.room > 0 {
            let child = children.next_if(|&&child| all.parts[child].tokens.start <= at).copied();
            if child.is_some_and(|child| all.parts[child].tokens.is_empty()) {
                continue;
            }
            let is_first = at == part.tokens.start;
            let spaced = all.tokens[at].spaced && !is_first;
            self.run = if spaced { 0 } else { self.run + usize::from(!is_first) };
            let is_word = child.is_none() && all.token(at).chars().all(char::is_alphabetic);
            if spaced && after_word {
                unit = unit.append(arena.softline());
            } else if spaced || self.run > LONGEST_RUN {
                doc = doc.append(unit_gap.append(unit).group());
                (unit, unit_gap, self.run) = (arena.nil(), if spaced { arena.line() } else { arena.line_() }, 0);
            }
            after_word = is_word && (spaced || is_first);
            let Some(mut child) = child else {
                self.room = self.room.saturating_sub(all.token(at).len() + 1);
                (unit, at) = (unit.append(all.token(at)), at + 1);
                continue;
            };
            let is_elided = |child: usize| self.changes.is_elided[child];
            while let Some(&next) =
                children.next_if(|&&next| is_elided(child) && is_elided(next) && part.children.len() > MANY)
            {
                child = next;
            }
            // A chain such as `a; b; c` stays at one margin.
            let goes_on =
                all.parts[child].head == part.head && (is_first || all.parts[child].tokens.end == part.tokens.end);
            let back = if goes_on { step } else { 0 };
            let inner = deep(|| self.part(child, indent + step - back)).nest(-(back as isize));
            // A large first part fits on no line. Groups round it would each be measured from its far end.
            if is_first && all.parts[child].end - child > LARGE {
                doc = inner;
            } else {
                unit = unit.append(inner);
            }
            at = all.parts[child].tokens.end;
        }
        let doc = doc.append(unit_gap.append(unit).group()).nest(step as isize);
        let unseen = |code| DocBuilder(arena, Doc::RenderLen(0, arena.alloc(Doc::BorrowedText(code))).into());
        match if self.changes.is_marked[index] { self.marks } else { Marks::None } {
            Marks::None => doc,
            Marks::Quotes => doc.enclose("«", "»"),
            Marks::Colour => unseen("\x1b[1;33m").append(doc).append(unseen("\x1b[0m")),
        }
    }
}

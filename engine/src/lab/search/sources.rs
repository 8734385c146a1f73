//! The ways to make a case, and the share of the cases that each gets. One that wastes its work on cases that do not apply,
//! or were seen before, gets fewer.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A random term of the grammar.
    Grammar,
    /// An earlier case, changed without regard to the rules.
    Mutated,
    /// An earlier case with something left out.
    Trimmed,
    /// A derivation of the premises.
    Derived,
    /// The left side of a rule. Its holes are filled by a derivation of the premises, or else at random.
    Aimed { derives: bool },
    /// An earlier case with holes, or with the left side of a rule, filled likewise.
    Varied { derives: bool },
}

/// Each with its share when nothing is known of it, and whether it needs premises.
const ALL: [(Source, f32, bool); 8] = [
    (Source::Grammar, 1.5, false),
    (Source::Mutated, 3.0, false),
    (Source::Derived, 1.5, true),
    (Source::Aimed { derives: false }, 1.0, false),
    (Source::Aimed { derives: true }, 1.5, true),
    (Source::Varied { derives: false }, 3.0, false),
    (Source::Varied { derives: true }, 2.0, true),
    (Source::Trimmed, 1.5, false),
];

/// For each source: its tries, their work, and the work of judging those that passed.
#[derive(Default)]
pub struct Sources([[u64; 3]; ALL.len()]);

pub struct Shares([f32; ALL.len()]);

impl Sources {
    pub fn record(&mut self, source: Option<Source>, work: u64, useful: Option<u64>) {
        if let Some(index) = ALL.iter().position(|entry| Some(entry.0) == source) {
            self.0[index].iter_mut().zip([1, work, useful.unwrap_or(0)]).for_each(|(sum, more)| *sum += more);
        }
    }

    pub fn shares(&self, has_goal: bool) -> Shares {
        let thrift = self.0.map(|[tries, work, useful]| (tries >= 30).then(|| useful as f32 / work.max(1) as f32));
        let best = thrift.iter().flatten().fold(f32::MIN_POSITIVE, |best, &own| best.max(own));
        Shares(std::array::from_fn(|index| match ALL[index] {
            (_, _, true) if !has_goal => 0.0,
            (_, share, _) => share * thrift[index].map_or(1.0, |own| (own / best).sqrt().max(0.05)),
        }))
    }
}

impl Shares {
    pub fn draw(&self, random: &mut fastrand::Rng) -> Source {
        let mut left = random.f32() * self.0.iter().sum::<f32>();
        let drawn = self.0.iter().position(|share| {
            left -= share;
            left < 0.0
        });
        ALL[drawn.unwrap_or(0)].0
    }
}

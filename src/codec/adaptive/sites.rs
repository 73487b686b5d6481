//! The names of the model's decisions, and of the streams that `info` reports.

/// A place in the model that asks one kind of question. Sites share no statistics.
///
/// The order is part of the format: a site's number salts its contexts.
#[derive(Clone, Copy)]
pub enum Site {
    Header,
    // The walk.
    Claim,
    SameLabels,
    SameTarget,
    More,
    Loop,
    Final,
    UsualLoop,
    LoopLabel,
    SilentLoop,
    Input,
    InputLiteral,
    UsualOutput,
    Output,
    OutputLiteral,
    New,
    Deferred,
    Fresh,
    FreshIsNear,
    FreshStep,
    Old,
    Listed,
    Rank,
    Absolute,
    // Weights.
    SameWeight,
    Weight,
    WeightIsNear,
    WeightStep,
    WeightHigh,
    WeightIsKnown,
    WeightKnown,
    WeightFix,
    LoopWeight,
    ExitCost,
    Run,
    RunId,
    RunLength,
    // Back-off models.
    Symbol,
    Orphans,
    Covered,
    Column,
    Degree,
    Heavy,
    Skip,
    Extra,
    Target,
    Stray,
    ArcOrder,
    Move,
    Counted,
    Count,
    Correction,
    // Only in the second version.
    OnInputMenu,
    OnOutputMenu,
    OnTargetMenu,
    Rises,
    Gap,
    Congruent,
    CongruentIndex,
    CongruentFix,
    LowBit,
    Sounds,
    Stays,
    Step,
    StepLiteral,
    KnownDuration,
    Duration,
    Cost,
    Empty,
    Share,
}

impl Site {
    pub const COUNT: usize = Site::Share as usize + 1;

    /// Whether the default level mixes the site's first two contexts, or uses the first alone.
    #[inline(always)]
    pub const fn mixes_by_default(self) -> bool {
        matches!(self, Site::WeightFix | Site::Target | Site::Run | Site::RunId | Site::RunLength)
    }

    /// Whether every level treats the site as `--best` does: an alignment has no one good context.
    #[inline(always)]
    pub const fn is_thorough(self) -> bool {
        use Site::*;
        matches!(self, Sounds | Stays | Step | StepLiteral | KnownDuration | Duration | Cost)
    }
}

/// What the bits of the structure stream are spent on.
#[derive(Clone, Copy)]
pub enum Stream {
    Shape,
    Degree,
    Final,
    InputLabel,
    OutputLabel,
    Destination,
    Numbering,
    ArcOrder,
}

impl Stream {
    pub const NAMES: [&str; 8] =
        ["shape", "degree", "final", "ilabel", "olabel", "destination", "numbering", "arc order"];
}

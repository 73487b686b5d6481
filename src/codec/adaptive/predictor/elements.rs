//! The names of the model's decisions, and of the streams that `info` reports.

/// A syntax element: one kind of decision. Elements share no statistics.
///
/// The order is part of the format: an element's number salts its contexts.
#[derive(Clone, Copy)]
pub enum Element {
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
    EpsilonLoop,
    Input,
    InputLiteral,
    UsualOutput,
    Output,
    OutputLiteral,
    New,
    Deferred,
    NewNumber,
    NewIsNear,
    NewStep,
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
    CommonArc,
    Skip,
    Extra,
    Target,
    TargetException,
    ArcOrder,
    Move,
    Counted,
    Count,
    Correction,
    // Since version 2.
    CachedInput,
    CachedOutput,
    CachedTarget,
    Rises,
    Gap,
    Congruent,
    CongruentIndex,
    CongruentFix,
    LowBit,
    MoreIds,
    Stays,
    Step,
    StepLiteral,
    KnownDuration,
    Duration,
    Cost,
    Empty,
    Share,
    // Since version 3.
    IsSplit,
    IsSibling,
    IsNextChild,
    StackDepth,
    IsGrandchild,
    Grandchild,
    BeginsPhone,
    SameStep,
    UsualLabel,
    HasWord,
    Word,
    IsNew,
    FirstTarget,
    OtherTarget,
    FreeNumber,
    // Guided literals, which must stand together.
    Jump,
    NextSymbol,
    LabelLiteral,
    WordLiteral,
    TargetRank,
    TargetLiteral,
    NumberLiteral,
}

impl Element {
    pub const COUNT: usize = Element::NumberLiteral as usize + 1;

    /// Whether the default level mixes the element's first two contexts, or uses the first alone.
    #[inline(always)]
    pub const fn mixes_by_default(self) -> bool {
        matches!(
            self,
            Element::WeightFix
                | Element::Target
                | Element::Run
                | Element::RunId
                | Element::RunLength
        )
    }

    /// Whether every level treats the element as `--best` does: an alignment has no one good context.
    #[inline(always)]
    pub const fn mixes_all(self) -> bool {
        use Element::*;
        matches!(self, MoreIds | Stays | Step | StepLiteral | KnownDuration | Duration | Cost)
    }
}

/// The contexts of [`Element::Header`]. The numbers are part of the format.
#[derive(Clone, Copy)]
pub enum HeaderField {
    /// In the structure, how far a walk's arcs overhang; in the weights, the size of a lattice's tables.
    ModelSize,
    FirstState,
    States,
    Start,
    WeightKind,
    IsBackoff,
    IsLastGroup,
    MoreGraphs,
    GapToZeroArc,
    IsRearranged,
    IsDecoderGraph,
}

/// What the bits of the structure stream are spent on.
#[derive(Clone, Copy)]
pub enum CostKind {
    Shape,
    Degree,
    Final,
    InputLabel,
    OutputLabel,
    Destination,
    Numbering,
    ArcOrder,
}

impl CostKind {
    pub const NAMES: [&str; 8] =
        ["shape", "degree", "final", "ilabel", "olabel", "destination", "numbering", "arc order"];
}

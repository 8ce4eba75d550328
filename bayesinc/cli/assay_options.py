"""The flags that say which assay was used."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from cyclopts import Parameter

import bayesinc as bi
from bayesinc.cli.options import ASSAY, given

if TYPE_CHECKING:
    from bayesinc.pairing import Assays


@Parameter(name="*", group=ASSAY)
@dataclass(frozen=True, kw_only=True)
class AssayOptions:
    assay: str | None = None
    """A preset (see assay --list), an assay file, or a table of days and probability. The flags below adjust it."""
    screening_test: str | None = None
    """The HIV test that found the positives: nat, antigen-antibody-lab, antigen-antibody-rapid, antibody-lab, \
antibody-rapid, geenius, western-blot, or its window, as 22d. It shifts a curve, and never a stated --mdri."""
    viral_load_threshold: str | None = None
    """For a LAg preset: recent needs a viral load above 75, 200, 400 or 1000."""
    subtypes: str | None = None
    """For a LAg preset: A, B, C, D or other, or their shares of new infections, as A:30%,C:70%."""
    mdri: str | None = None
    """Mean duration of recent infection, with its unit: 130d."""
    mdri_rse: str | None = None
    """The MDRI's relative standard error: 6%."""
    frr: str | None = None
    """False-recent rate: 0.5%."""
    frr_rse: str | None = None
    """The FRR's relative standard error: 40%."""
    frr_aware: str | None = None
    """The FRR of people who know their status, if it differs. --frr is then that of the unaware."""
    frr_aware_rse: str | None = None
    """Its relative standard error."""
    frr_untreated: str | None = None
    """In place of --frr: the FRR among the untreated, for a rule that never calls the treated recent."""
    frr_untreated_rse: str | None = None
    """Its relative standard error."""
    cutoff: str | None = None
    """Infections older than this are not recent. Default 2y."""
    curve_shape: str | None = None
    """Gamma shape of the recency curve. Default: uncertain, 0.6..2.5."""
    time_zero: str | None = None
    """When the days of a curve or a panel start: detectable-virus, a test as for --screening-test, or unknown."""

    def load(self) -> "bi.Assay":
        return bi.Assay.load(**given(self))


@Parameter(name="*", group=ASSAY)
@dataclass(frozen=True, kw_only=True)
class GroupAssayOptions(AssayOptions):
    group_assays: str | None = None
    """With --by: a table with a row for each group, and a column for each assay flag that differs, as subtypes."""

    def load_all(self) -> "Assays":
        from bayesinc.assay.groups import read_group_assays

        flags = given(self)
        return read_group_assays(flags.pop("group_assays"), **flags) if self.group_assays else self.load()

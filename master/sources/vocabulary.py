"""Names that force fields and the PDB archive give to residues."""

import re


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


WATERS = _names(
    "HOH WAT SOL H2O DOD D2O OH2 HHO OHH TIP TIP2 TIP3 TIP4 TIP5 TIP3P TIP4P TIP5P TP3 TP4 TP5 TP3M T3P "
    "T4P T4E T5P SPC SPCE SPE OPC OPC3 OP3 FB3 FB4 SWM4 SWM6 HO4 HO5"
)
BEAD_WATERS = _names("W WF PW WN SW TW WT4")

# Single atoms whose names are not their element's symbol.
ION_ELEMENTS = {
    "SOD": "Na",
    "POT": "K",
    "CLA": "Cl",
    "CAL": "Ca",
    "CES": "Cs",
    "LIT": "Li",
    "RUB": "Rb",
    "BAR": "Ba",
    "IOD": "I",
    "CAD": "Cd",
    "CIO": "Na",
    "IB": "Na",
}

BUFFERS = _names(
    "GOL EDO PEG PGE PG4 PG0 1PE 2PE P6G PE4 PE8 P33 15P MPD MRD BU3 BTB TRS TAM MES EPE MPO PIN NHE CXS "
    "BCN CIT FLC TLA TAR MLI MLA MLT SIN ACT ACY FMT OXL SO4 PO4 NO3 CO3 BCT SCN AZI CAC NH4 DMS DMSO DMF "
    "IPA EOH MOH ACN IMD BME DTT DTU DTV URE UREA GAI HEZ PGO PDO DIO TFE SPD SPM"
)

_LIPIDS = _names(
    "CHOL CHL1 CHL CLR CHS CHSD CHSP Y01 ERG ERGO SITO STIG LANO PSM SSM NSM DPSM DBSM DPCE CER160 CER180 "
    "CER240 CDL CDL0 CDL1 CDL2 TOCL TOCL1 TOCL2 TMCL TMCL1 TMCL2 TLCL PVCL2 POP2 PIP2 SAPI24 SAPI25 DPG1 "
    "DPG3 PC1 PCW PEE PEF 3PE PGV PGW LHG POV PLC OLC OLB LMT LMU LMN BOG BNG LDA DPC SDS C8E"
)
_PHOSPHOLIPID = re.compile(r"[DPSLOY][A-Z]P[ACEGIS]\d*")
# Amber splits a lipid into head and tails. Alone, these names mean other things.
LIPID_PIECES = _names("PC PE PS PH- PGR PGS PI PA OL MY ST AR DHA LAL LA SA SPM")

_AMINO_ACIDS = {
    "A": "ALA AIB DAL",
    "R": "ARG ARGN",
    "N": "ASN ASN1",
    "D": "ASP ASH ASPH ASPP",
    "C": "CYS CYX CYM CYS1 CYS2 CYSH CSO CME SEC",
    "Q": "GLN",
    "E": "GLU GLH GLUH GLUP PCA",
    "G": "GLY",
    "H": "HIS HSD HSE HSP HID HIE HIP HISA HISB HISD HISE HISH HIS1 HIS2",
    "I": "ILE",
    "L": "LEU",
    "K": "LYS LYN LSN LYSH LYSN KCX MLY M3L ALY",
    "M": "MET MSE",
    "F": "PHE",
    "P": "PRO HYP",
    "S": "SER SEP",
    "T": "THR TPO",
    "W": "TRP",
    "Y": "TYR PTR TYM",
    "V": "VAL",
}
_LETTERS = {name: letter for letter, names in _AMINO_ACIDS.items() for name in names.split()}
_NUCLEOTIDE = re.compile(r"[DR]?([ACGTUI])[35N]?|(A)DE|(C)YT|(G)UA|(T)HY|(U)R[AI]")
CAPS = _names("ACE NME NMA NAC NH2 NHE FOR CT3 CT2")


def amino_acid_letter(resname: str) -> str:
    """Empty for a name that is not known. Amber puts N or C before the name of a terminal residue."""
    name = resname.upper()
    return _LETTERS.get(name) or (_LETTERS.get(name[1:], "") if len(name) == 4 and name[0] in "NC" else "")


def nucleotide_letter(resname: str) -> str:
    match = _NUCLEOTIDE.fullmatch(resname.upper())
    return "".join(match.groups("")) if match else ""


def is_lipid(resname: str) -> bool:
    return resname in _LIPIDS or _PHOSPHOLIPID.fullmatch(resname) is not None

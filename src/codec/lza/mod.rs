//! LZA and LZA_S from the paper, and OpenFst's file format for LZA_S.

//! Edge lists come back exactly without a flag, and as a set of edges with one.

use fastrand::Rng;
use fstlza::rustfst::prelude::{CoreFst, ExpandedFst, TropicalWeight, Trs};
use fstlza::{CompressOptions, InputFormat, OutputFormat};

use crate::common::*;

fn as_set(text: &[u8]) -> fstlza::Result<Vec<u8>> {
    let options = CompressOptions::new().input_format(InputFormat::Edges);
    decompress(&compress(text, options)?, Default::default())
}

#[test]
fn each_kind_of_list_is_read_as_its_edges() {
    for (text, edges) in [
        (case("snap.txt"), 3),
        (case("konect-timestamps.txt"), 3),
        (case("tiny.mtx"), 2),
        (case("tiny-weighted.mtx"), 2),
        (case("edges-error-cell.txt"), 2),
        (b"source,target,kind\r\n1,2,friend\r\n1,2,foe\r\n007,1,-0.5e-3\r\n".into(), 3),
        (b"0 1 {'weight': 3}\n1 2 {}\n".into(), 2),
        (b"1 2 1 1082040961\n2 1 1 1082040999 # late\n".into(), 2),
        (b"1 2 1 1 1082040961\n2 1 1 5 1082040999\n".into(), 2),
    ] {
        assert_eq!(exact(&text).arcs, edges, "{}", text.escape_ascii());
    }
    let dense = "%%MatrixMarket matrix array real general\n2 1\n0.5\n1.5\n";
    for rare in [dense, "0.0e+00 1.0e+00 2.5e-01\n1.0e+00 2.0e+00 5.0e-01\n"] {
        assert_eq!(exact(rare.as_bytes()).unmodelled_bytes, rare.len() as u64);
    }
    let broken = compress(b"from,to,time\n1,2,77\nNaN,3,78\n", CompressOptions::new());
    assert_says(broken.unwrap_err(), "line 3: \"NaN\" is not a node's id");
}

#[test]
fn an_orderly_list_costs_little_more_than_its_edges() {
    let mut rng = Rng::with_seed(1);
    let mut edges: Vec<_> = (0..3000).map(|_| (rng.u32(..300), rng.u32(..300))).collect();
    edges.sort_unstable();
    edges.dedup();
    let list = |edges: &[(u32, u32)], line: fn(usize, u32, u32) -> String| -> String {
        edges.iter().enumerate().map(|(index, &(from, to))| line(index, from, to)).collect()
    };
    let plain = list(&edges, |_, from, to| format!("{from}\t{to}\n"));
    let options = CompressOptions::new().input_format(InputFormat::Edges);
    let base = compress(plain.as_bytes(), options).unwrap().len() as u64;
    let timed = list(&edges, |at, from, to| format!("{from} {to} 1 {}\n", 1_300_000_000 + 60 * at));
    edges.sort_by_key(|&(_, to)| to);
    let by_target = list(&edges, |_, from, to| format!("{from},{to}\r\n"));
    for text in [format!("# A graph\n{plain}"), plain, timed, by_target] {
        let size = exact(text.as_bytes()).compressed_bytes;
        assert!(size < base + 150, "{size} for {base}: {}", &text[..40]);
    }
}

#[test]
fn a_set_of_edges_loses_nothing_but_order_and_repeats() {
    assert_eq!(text_of(as_set(&case("tiny.mtx"))), "1\t2\n2\t1\n2\t3\n3\t2\n");
    assert_says(as_set(&case("tiny-weighted.mtx")).unwrap_err(), "would lose");
    assert_says(as_set(&case("edges-error-cell.txt")).unwrap_err(), "line 2: \"#N/A\"");
    let cut = b"%%MatrixMarket matrix coordinate pattern general\n3 3 2\n2 1\n";
    assert_says(as_set(cut).unwrap_err(), "claims 2 entries");
    let timed = converted(&case("konect-timestamps.txt"), OutputFormat::Edges);
    assert_eq!(text_of(timed), "1\t2\n2\t3\n3\t1\n");
}

#[test]
fn an_odd_line_costs_only_itself() {
    let mut rng = Rng::with_seed(2);
    let lines: Vec<_> = (0..3000).map(|at| format!("{} {}\n", at / 9, rng.u32(..400))).collect();
    let plain = exact(lines.concat().as_bytes());
    for odd in ["17 0.4375\n", "-1\n", "END OF LIST\n", "3 4 5\n"] {
        for at in [1, 1500, 3000] {
            let text = [lines[..at].concat(), odd.into(), lines[at..].concat()].concat();
            let size = exact(text.as_bytes()).compressed_bytes;
            assert!(size < plain.compressed_bytes + 50, "{size}: {odd} at {at}");
            assert_says(as_set(text.as_bytes()).unwrap_err(), &format!("line {}", at + 1));
        }
    }
}

#[test]
fn a_graph_opens_in_place_under_the_ids_of_its_nodes() {
    let open = |text: &[u8]| {
        let options = CompressOptions::new().input_format(InputFormat::Edges).fast(true);
        let file = compress(text, options.frame_items(40)).unwrap();
        assert_eq!(decompress(&file, Default::default()).unwrap(), as_set(text).unwrap());
        let why_not = fstlza::info(&file[..]).unwrap().not_in_place;
        let opened = fstlza::PackedFst::<TropicalWeight>::from_bytes(file);
        assert_eq!(opened.as_ref().err().map(ToString::to_string), why_not);
        opened
    };
    let graph = open(b"90 3\n3 7\n90 7\n7 100\n").unwrap();
    let neighbours = |node| -> Vec<_> {
        graph.get_trs(node).unwrap().trs().iter().map(|arc| arc.nextstate).collect()
    };
    assert_eq!([0, 3, 7, 8, 90, 100].map(neighbours), [&[][..], &[7], &[100], &[], &[3, 7], &[]]);
    assert_eq!(graph.num_states(), 101);
    assert_says(open(b"1 2\n2 900000000\n").err().unwrap(), "too sparse");
}

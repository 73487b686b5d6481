//! Walks a graph breadth first while it stays compressed.
//!
//! ```sh
//! fstlza --from edges --fast cnr-2000.txt -o cnr-2000.lza
//! cargo run --release --example walk -- cnr-2000.lza 317
//! ```

use anyhow::{Result, bail};
use fstlza::PackedFst;
use fstlza::rustfst::prelude::*;

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [path, root] = &args[..] else { bail!("usage: walk GRAPH.lza NODE") };
    let (graph, root) = (PackedFst::<TropicalWeight>::open(path)?, root.parse()?);
    // A node's id is its state's number, and its edges are that state's arcs.
    let neighbours = |node| -> Result<Vec<StateId>> {
        Ok(graph.get_trs(node)?.trs().iter().map(|arc| arc.nextstate).collect())
    };
    println!("node {root} leads to {:?}", neighbours(root)?);

    let mut is_reached = vec![false; graph.num_states()];
    is_reached[root as usize] = true;
    let (mut nodes, mut distance) = (vec![root], 0);
    while !nodes.is_empty() {
        println!("{} at distance {distance}", nodes.len());
        for node in std::mem::take(&mut nodes) {
            let is_new = |&next: &StateId| !std::mem::replace(&mut is_reached[next as usize], true);
            nodes.extend(neighbours(node)?.into_iter().filter(is_new));
        }
        distance += 1;
    }
    Ok(())
}

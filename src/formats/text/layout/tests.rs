use super::*;
use crate::Result;
use crate::options::TextOptions;
use crate::segment::Segment;

const TEXT: &str = "\u{feff}9 2 a 7 0.25\n2 9  b 007 1E3\n\n4\t9 <eps> 0 0.6931471805599453\n\
                    9 4 a 1 .25\n4 Infinity\n2 1\n2 0\n--\n0 1 b 3 2.500\r\n1";

fn write(layout: TextLayout, graphs: &[Segment]) -> Result<Vec<u8>> {
    let (mut document, mut text) = (Document::new(layout, None)?, Vec::new());
    graphs.iter().try_for_each(|segment| document.push(segment.clone()))?;
    document.write(&mut text).map(|()| text)
}

#[test]
fn a_damaged_layout_gives_an_error_or_some_text() {
    let segments = read(TEXT.as_bytes(), &TextOptions::new(), Changes::default(), 4).unwrap();
    let [Segment::Text(layout), graphs @ ..] = segments.as_slice() else { panic!("no layout") };
    assert_eq!(write(layout.clone(), graphs).unwrap(), TEXT.as_bytes());

    let mut rng = fastrand::Rng::with_seed(1);
    let refused = (0..20_000).filter(|_| {
        let mut damaged = layout.clone();
        let stream = &mut damaged.streams[rng.usize(..layout.streams.len())];
        let start = rng.usize(..=stream.len());
        let replaced = start..rng.usize(start..=stream.len());
        stream.splice(replaced, (0..rng.u8(..12)).map(|_| rng.u8(..) >> rng.u8(..8)));
        if rng.u8(..10) == 0 {
            damaged.words.truncate(rng.usize(..list::COUNT));
        }
        write(damaged, graphs).is_err()
    });
    assert!((2_000..18_000).contains(&refused.count()));
}

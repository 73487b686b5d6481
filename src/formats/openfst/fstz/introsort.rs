//! A sort that leaves equal items in the order that GNU's `std::sort` leaves them.
//!
//! `fstcompress` sorts arcs with it, so that order decides where the weights of duplicate arcs
//! stand in the file, and whether the file decodes.

/// Shorter ranges are left to a final insertion sort, which is stable.
const SHORT: usize = 16;

pub fn sort_by_key<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Copy) {
    if items.len() > SHORT {
        partition_all(items, 2 * items.len().ilog2(), key);
    }
    for end in 1..items.len() {
        let (item, mut place) = (items[end], end);
        while place > 0 && key(&item) < key(&items[place - 1]) {
            items[place] = items[place - 1];
            place -= 1;
        }
        items[place] = item;
    }
}

fn partition_all<T: Copy, K: Ord>(items: &mut [T], depth: u32, key: impl Fn(&T) -> K + Copy) {
    if items.len() <= SHORT {
        return;
    }
    if depth == 0 {
        return heapsort(items, key);
    }
    let less = |a: usize, b: usize| key(&items[a]) < key(&items[b]);
    let (first, middle, last) = (1, items.len() / 2, items.len() - 1);
    let median = match (less(first, middle), less(middle, last), less(first, last)) {
        (true, true, _) | (false, false, false) => middle,
        (true, false, true) | (false, true, false) => last,
        (true, false, false) | (false, _, true) => first,
    };
    items.swap(0, median);

    let pivot = key(&items[0]);
    let (mut low, mut high) = (1, last);
    loop {
        while key(&items[low]) < pivot {
            low += 1;
        }
        while pivot < key(&items[high]) {
            high -= 1;
        }
        if low >= high {
            break;
        }
        items.swap(low, high);
        (low, high) = (low + 1, high - 1);
    }
    let (below, above) = items.split_at_mut(low);
    partition_all(below, depth - 1, key);
    partition_all(above, depth - 1, key);
}

fn heapsort<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Copy) {
    (0..items.len() / 2).rev().for_each(|top| settle(items, top, key));
    for end in (1..items.len()).rev() {
        items.swap(0, end);
        settle(&mut items[..end], 0, key);
    }
}

/// Sinks the item at `top` to a leaf, past the right one of equal children, and lets it rise.
fn settle<T: Copy, K: Ord>(heap: &mut [T], top: usize, key: impl Fn(&T) -> K) {
    let mut place = top;
    while 2 * place + 1 < heap.len() {
        let left = 2 * place + 1;
        let goes_right = heap.get(left + 1).is_some_and(|right| key(right) >= key(&heap[left]));
        heap.swap(place, left + usize::from(goes_right));
        place = left + usize::from(goes_right);
    }
    while place > top && key(&heap[(place - 1) / 2]) < key(&heap[place]) {
        heap.swap(place, (place - 1) / 2);
        place = (place - 1) / 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected orders are those of `std::sort` and `std::partial_sort` in GCC 12.
    #[test]
    fn ties_fall_as_in_libstdcxx() {
        let key = |number: &usize| number * number % 7;
        let [mut sorted, mut heap_sorted] = [std::array::from_fn::<usize, 40, _>(|i| i); 2];
        sort_by_key(&mut sorted, key);
        heapsort(&mut heap_sorted, key);
        assert_eq!(
            sorted,
            [
                0, 35, 28, 7, 21, 14, 1, 36, 34, 29, 27, 22, 20, 15, 13, 6, 8, 39, 38, 3, 4, 32,
                31, 25, 24, 10, 11, 18, 17, 23, 26, 9, 5, 30, 19, 33, 2, 37, 16, 12,
            ]
        );
        assert_eq!(
            heap_sorted,
            [
                14, 35, 28, 7, 21, 0, 8, 15, 20, 34, 22, 36, 1, 27, 13, 6, 29, 31, 32, 17, 18, 38,
                4, 39, 10, 11, 3, 24, 25, 16, 33, 37, 9, 19, 23, 5, 12, 26, 2, 30,
            ]
        );
    }
}

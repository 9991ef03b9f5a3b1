//! Connected regions of a small picture.

pub(super) type Point = [f64; 2];

/// One value a pixel.
#[derive(Clone)]
pub(super) struct Plane {
    pub size: [usize; 2],
    pub values: Vec<u8>,
}

/// A stretch of one row.
#[derive(Clone, Copy)]
struct Run {
    y: usize,
    from: usize,
    to: usize,
}

pub(super) struct Region {
    /// Its outermost points on each row and each column.
    pub outline: Vec<Point>,
    pub touches_border: bool,
}

impl Plane {
    /// The least share of a picture that a display fills, if the camera was aimed at it and if it was not.
    pub const AIMED_AT: f64 = 0.005;
    pub const FAR_OFF: f64 = 0.0015;

    /// Fills dark gaps up to twice `reach` wide, and leaves the outer edges of bright things where they are.
    pub fn closed(self, reach: usize) -> Plane {
        self.spread(reach, u8::max).spread(reach, u8::min)
    }

    /// The same for bright lines, such as a wire that joins the window to the things around it.
    pub fn opened(self, reach: usize) -> Plane {
        self.spread(reach, u8::min).spread(reach, u8::max)
    }

    fn spread(mut self, reach: usize, pick: impl Fn(u8, u8) -> u8 + Copy) -> Plane {
        let width = self.size[0];
        let merge = |to: &mut [u8], from: &[u8]| to.iter_mut().zip(from).for_each(|(to, &from)| *to = pick(*to, from));
        let before = self.values.clone();
        for (row, from) in self.values.chunks_exact_mut(width).zip(before.chunks_exact(width)) {
            for step in 1..=reach.min(width) {
                merge(row, &from[step..]);
                merge(&mut row[step..], from);
            }
        }
        let before = self.values.clone();
        for step in 1..=reach.min(self.size[1]) {
            merge(&mut self.values, &before[step * width..]);
            merge(&mut self.values[step * width..], &before);
        }
        self
    }

    /// The regions of pixels that pass `inside`, leaving out those that fill less than the share `least`.
    pub fn regions(&self, least: f64, inside: impl Fn(u8) -> bool) -> Vec<Region> {
        let (runs, mut parents) = self.runs(inside);
        let mut areas = vec![0; runs.len()];
        for (index, run) in runs.iter().enumerate() {
            parents[index] = root(&mut parents, index);
            areas[parents[index]] += run.to - run.from;
        }
        let large =
            (0..runs.len()).filter(|&index| areas[index] > ((least * self.values.len() as f64) as usize).max(50));
        let members = |root: usize| runs.iter().zip(&parents).filter(move |(_, parent)| **parent == root);
        large.map(|root| self.region(members(root).map(|(run, _)| *run))).collect()
    }

    /// Every run, and a forest that joins those that touch.
    fn runs(&self, inside: impl Fn(u8) -> bool) -> (Vec<Run>, Vec<usize>) {
        let (mut runs, mut parents) = (Vec::<Run>::new(), Vec::new());
        let mut above = 0;
        for (y, row) in self.values.chunks_exact(self.size[0]).enumerate() {
            let (first, mut x) = (runs.len(), 0);
            while let Some(skip) = row[x..].iter().position(|&value| inside(value)) {
                let from = x + skip;
                x = row[from..].iter().position(|&value| !inside(value)).map_or(row.len(), |length| from + length);
                parents.push(runs.len());
                while above < first && runs[above].to <= from {
                    above += 1;
                }
                for touching in (above..first).take_while(|&index| runs[index].from < x) {
                    let (theirs, ours) = (root(&mut parents, touching), root(&mut parents, runs.len()));
                    parents[theirs.max(ours)] = theirs.min(ours);
                }
                runs.push(Run { y, from, to: x });
            }
            above = first;
        }
        (runs, parents)
    }

    fn region(&self, runs: impl Iterator<Item = Run>) -> Region {
        const EMPTY: [usize; 2] = [usize::MAX, 0];
        let (mut rows, mut columns) = (vec![EMPTY; self.size[1]], vec![EMPTY; self.size[0]]);
        for Run { y, from, to } in runs {
            rows[y] = [rows[y][0].min(from), to];
            columns[from..to].iter_mut().for_each(|column| *column = [column[0].min(y), y + 1]);
        }
        let ends = |extents: Vec<[usize; 2]>| {
            let filled = extents.into_iter().enumerate().filter(|(_, extent)| *extent != EMPTY);
            filled.flat_map(|(line, extent)| extent.map(|end| [end as f64, line as f64 + 0.5]))
        };
        let outline: Vec<Point> = ends(rows).chain(ends(columns).map(|[y, x]| [x, y])).collect();
        let on_border = |point: &&Point| (0..2).any(|axis| point[axis] == 0.0 || point[axis] == self.size[axis] as f64);
        Region { touches_border: outline.iter().filter(on_border).count() > outline.len() / 50, outline }
    }
}

fn root(parents: &mut [usize], mut index: usize) -> usize {
    while parents[index] != index {
        parents[index] = parents[parents[index]];
        index = parents[index];
    }
    index
}

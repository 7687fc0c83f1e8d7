//! Numbers sorted into groups, in two flat arrays.

/// For each label, the positions at which it occurs, in order.
pub(crate) struct Groups {
    /// Where each group begins, and where the last one ends.
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    /// All `labels` are below `count`.
    pub fn new(count: usize, labels: impl Iterator<Item = u32> + Clone) -> Self {
        let mut starts: Vec<u32> = vec![0; count + 2];
        labels.clone().for_each(|label| starts[label as usize + 2] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let mut members: Vec<u32> = vec![0; starts[count + 1] as usize];
        for (label, position) in labels.zip(0..) {
            let next = &mut starts[label as usize + 1];
            members[*next as usize] = position;
            *next += 1;
        }
        starts.pop();
        Self { starts, members }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, group: usize) -> &[u32] {
        &self.members[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}

//! Times one predict and update of each filter, and prints `implementation,n,micros` rows.
//! `cargo xtask bench` runs this and makes its tables and figure.

mod entrant;
mod ours;
mod problem;
mod theirs;

use anyhow::{Result, anyhow};
use entrant::{Entrant, check_agreement, race};
use nalgebra_of_bayes::{Const, Dyn};

/// The peers keep their matrices on the stack.
const STACK: usize = 1 << 29;
const LARGE: usize = 1000;

fn main() -> Result<()> {
    let racing = std::thread::Builder::new().stack_size(STACK).spawn(|| {
        beside_peers::<10, 21>(41)?;
        beside_peers::<30, 61>(41)?;
        beside_peers::<100, 201>(31)?;
        beside_peers::<300, 601>(11)?;
        let mut entrants = vec![
            ours::plain("ours-plain", LARGE, 1)?,
            ours::plain("ours-plain-2-threads", LARGE, 2)?,
        ];
        check_agreement(&mut entrants)?;
        entrants.push(ours::product(LARGE));
        print_race(entrants, LARGE, 11)
    })?;
    racing.join().map_err(|_| anyhow!("a filter panicked"))?
}

fn beside_peers<const N: usize, const POINTS: usize>(rounds: usize) -> Result<()> {
    let mut entrants = vec![
        ours::plain("ours-plain", N, 1)?,
        theirs::kfilter::<N, POINTS>(),
        theirs::numeris::<N>(),
        theirs::numeris_root::<N>(),
        theirs::bayes_estimate("bayes_estimate", Const::<N>)?,
        theirs::bayes_estimate("bayes_estimate-dynamic", Dyn(N))?,
    ];
    check_agreement(&mut entrants)?;
    entrants.extend([ours::robust(N)?, ours::paper(N)?]);
    print_race(entrants, N, rounds)
}

fn print_race(mut entrants: Vec<Entrant>, size: usize, rounds: usize) -> Result<()> {
    eprintln!("timing N = {size}");
    let times = race(&mut entrants, rounds)?;
    entrants
        .iter()
        .zip(times)
        .for_each(|(entrant, seconds)| println!("{},{size},{:.3}", entrant.name, 1e6 * seconds));
    Ok(())
}

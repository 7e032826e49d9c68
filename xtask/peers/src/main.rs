//! Times one predict and update of each filter, and prints `problem,implementation,n,micros` rows.
//! `cargo xtask bench` runs this and makes its tables and figure.

mod baseline;
mod entrant;
mod ours;
mod problem;
mod theirs;

use anyhow::{Result, anyhow};
use entrant::{Entrant, check_agreement, race};
use nalgebra_of_bayes::{Const, Dyn};
use problem::{Coupled, Growth, Problem, Tracker};

/// The peers keep their matrices on the stack.
const STACK: usize = 1 << 29;

type Large = Growth<1000>;

fn main() -> Result<()> {
    let racing = std::thread::Builder::new().stack_size(STACK).spawn(|| {
        beside_peers::<Tracker, 4, 2, 9>(201)?;
        beside_peers::<Growth<2>, 2, 2, 5>(201)?;
        beside_peers::<Growth<4>, 4, 4, 9>(201)?;
        beside_peers::<Growth<6>, 6, 6, 13>(201)?;
        beside_peers::<Growth<10>, 10, 10, 21>(201)?;
        beside_peers::<Growth<30>, 30, 30, 61>(201)?;
        beside_peers::<Growth<100>, 100, 100, 201>(61)?;
        beside_peers::<Growth<300>, 300, 300, 601>(15)?;
        beside_baseline::<Coupled<30>>(201)?;
        beside_baseline::<Coupled<100>>(61)?;
        beside_baseline::<Coupled<300>>(15)?;
        let mut entrants = vec![
            ours::plain::<Large>("ours-plain", 1)?,
            ours::plain::<Large>("ours-plain-2-threads", 2)?,
            baseline::entrant::<Large>(),
        ];
        check_agreement(&mut entrants)?;

        print_race::<Large>(entrants, 7)
    })?;
    racing.join().map_err(|_| anyhow!("a filter panicked"))?
}

/// The peers need the problem's `N` states, `M` readings and `2N + 1` points as constants.
fn beside_peers<P: Problem, const N: usize, const M: usize, const POINTS: usize>(
    rounds: usize,
) -> Result<()> {
    let mut entrants = vec![
        ours::plain::<P>("ours-plain", 1)?,
        baseline::entrant::<P>(),
        theirs::kfilter::<P, N, M, POINTS>(),
        theirs::numeris::<P, N, M>(),
        theirs::numeris_root::<P, N, M>(),
        theirs::bayes_estimate::<P, _, _>("bayes_estimate", Const::<N>, Const::<M>)?,
        theirs::bayes_estimate::<P, _, _>("bayes_estimate-dynamic", Dyn(N), Dyn(M))?,
    ];
    check_agreement(&mut entrants)?;
    entrants.push(ours::robust::<P>()?);
    if N == M {
        entrants.push(ours::paper::<P>()?);
    }
    print_race::<P>(entrants, rounds)
}

fn beside_baseline<P: Problem>(rounds: usize) -> Result<()> {
    let mut entrants = vec![ours::plain::<P>("ours-plain", 1)?, baseline::entrant::<P>()];
    check_agreement(&mut entrants)?;
    print_race::<P>(entrants, rounds)
}

fn print_race<P: Problem>(mut entrants: Vec<Entrant>, rounds: usize) -> Result<()> {
    eprintln!("timing {}, N = {}", P::NAME, P::STATES);
    let times = race(&mut entrants, rounds)?;
    for (entrant, seconds) in entrants.iter().zip(times) {
        println!("{},{},{},{:.3}", P::NAME, entrant.name, P::STATES, 1e6 * seconds);
    }
    Ok(())
}

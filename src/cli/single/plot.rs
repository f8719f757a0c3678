//! `barrierlab plot`.

use std::path::PathBuf;

use super::{Common, Exit, Lines, factor};
use crate::barriers::Registry;
use crate::lab::{self, PiecesSettings};
use crate::report::{ImageFormat, Picture};

#[derive(clap::Args)]
pub(in crate::cli) struct Arguments {
    /// A barrier, such as hybrid or lewis:q=10. Repeat the flag to draw several
    #[arg(long, required = true)]
    barrier: Vec<String>,
    /// The picture to write, as .svg or .png
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Each chord that is drawn keeps every slack within this factor of the slack on the path
    #[arg(long, default_value_t = PiecesSettings::default().factor, value_parser = factor, allow_negative_numbers = true)]
    factor: f64,
    #[command(flatten)]
    pub(super) common: Common,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Exit> {
    let Arguments { common, out, .. } = arguments;
    let format = ImageFormat::of(out)
        .ok_or_else(|| Exit::BadInput(format!("--out {}: the name must end in .svg or .png", out.display())))?;
    let barriers = arguments.barrier.iter().map(|text| registry.choose(text)).collect::<Result<Vec<_>, _>>()?;
    Picture::check_count(barriers.len()).map_err(Exit::BadInput)?;
    let stop = |failure| common.stop(&failure);
    let instance = common.instance(registry, |size| lab::audit_bytes(size, &barriers[0], 1))?.map_err(stop)?;
    let meter = common.shared.meter();
    let mut picture = Picture::new(&common.problem, &instance.preparation(&meter).map_err(stop)?);
    for barrier in &barriers {
        let portrait = lab::planar_portrait(&instance, barrier, arguments.factor, common.shared.seed, &meter);
        let portrait = portrait.map_err(|failure| Exit::of(&format!("{} with {barrier}", common.problem), &failure))?;
        picture.add(&barrier.to_string(), portrait);
    }
    let (image, caption) = picture.image(format).map_err(Exit::Failed)?;
    crate::formats::write_atomically(out, &image)
        .map_err(|cause| Exit::Failed(format!("cannot write {}: {cause}", out.display())))?;
    let summary = serde_json::json!({ "file": out.display().to_string(), "caption": caption });
    common.shared.print(&summary, &Lines(format!("Wrote {}. {caption}\n", out.display())))
}

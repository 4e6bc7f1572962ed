//! A decoded payload as bytes, for another machine.

use anyhow::ensure;
use image::{
    RgbaImage,
    codecs::png::{CompressionType, FilterType, PngEncoder},
};

use super::{Payload, Tensor, images};

impl Payload {
    /// Serialises the payload, followed by its pictures as PNG files and by the size of a sprite.
    pub fn pack(&self) -> anyhow::Result<Vec<u8>> {
        let (pictures, tile) = match self {
            Self::Images(images) => (images.iter().collect(), None),
            Self::Samples(samples) => (Vec::from_iter(&samples.sheet), None),
            Self::Embedding(it) => (it.sprite.iter().map(|it| &it.0).collect(), it.sprite.as_ref().map(|it| it.1)),
            _ => (Vec::new(), None),
        };
        let png = |picture: &RgbaImage| {
            let mut file = Vec::new();
            let encoder = PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Adaptive);
            picture.write_with_encoder(encoder).map(|()| file)
        };
        let files: Vec<Vec<u8>> = pictures.into_iter().map(png).collect::<Result<_, _>>()?;
        Ok(postcard::to_stdvec(&(self, files, tile))?)
    }

    pub fn unpack(bytes: &[u8]) -> anyhow::Result<Self> {
        let (mut payload, files, tile): (Self, Vec<&[u8]>, Option<[u32; 2]>) = postcard::from_bytes(bytes)?;
        let mut pictures = images(files.into_iter().map(Ok))?;
        match &mut payload {
            Self::Images(images) => *images = pictures,
            Self::Samples(samples) => samples.sheet = pictures.pop(),
            Self::Embedding(embedding) => embedding.sprite = pictures.pop().zip(tile),
            _ => {}
        }
        ensure!(payload.is_consistent(), "the sizes of its parts do not agree");
        Ok(payload)
    }

    /// Checks the invariants that the decoders ensure and the views rely on.
    fn is_consistent(&self) -> bool {
        let elements = |shape: &[usize]| shape.iter().try_fold(1_usize, |count, &len| count.checked_mul(len));
        let is_filled = |tensor: &Tensor| elements(&tensor.shape) == Some(tensor.values.len());
        match self {
            Self::Tensor(tensor) => is_filled(tensor),
            Self::Samples(it) => [it.predicted.len(), it.confidence.len(), it.loss.len()] == [it.label.len(); 3],
            Self::Landscape(it) => {
                it.axes.iter().all(|axis| axis.len() > 1 && axis.is_sorted_by(|a, b| a < b))
                    && elements(&it.axes.each_ref().map(Vec::len)) == Some(it.loss.len())
            }
            Self::Embedding(it) => {
                it.vectors.len().is_multiple_of(it.dimensions)
                    && (it.dimensions == 0) == it.vectors.is_empty()
                    && [0, it.vectors.len() / it.dimensions.max(1)].contains(&it.labels.len())
            }
            Self::Checkpoint(tensors) => tensors.iter().all(|tensor| {
                elements(&tensor.shape).is_some()
                    && tensor.preview.iter().all(|it| it.shape.len() == 2 && is_filled(it) && !it.values.is_empty())
            }),
            _ => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tensor_that_does_not_fill_its_shape_is_refused() {
        let packed = Payload::Tensor(Tensor { shape: vec![2, 3], values: vec![1.0] }).pack().unwrap();
        assert!(Payload::unpack(&packed).unwrap_err().to_string().contains("do not agree"));
    }
}

//! The system's file dialogs. Another thread waits for them, so that the window keeps updating.

use std::{
    io,
    path::PathBuf,
    sync::mpsc,
    time::{Duration, Instant},
};

use trainscape_base::paths;
use trainscape_viewer::widgets::chart::Export;

/// `rfd` gives the same result when the user cancels and when there is no dialog, but no user cancels this quickly.
const MIN_CANCEL_TIME: Duration = Duration::from_millis(300);

pub enum Answer {
    Open(Vec<PathBuf>),
    Save(Export, PathBuf),
    Cancelled,
    CannotOpen(&'static str),
}

pub struct Dialog(mpsc::Receiver<Answer>);

impl Dialog {
    pub fn open(parent: &eframe::Frame, context: egui::Context) -> io::Result<Self> {
        let start = Instant::now();
        let choice = rfd::AsyncFileDialog::new().set_title("Open a folder of logs").set_parent(parent).pick_folders();
        Self::wait(context, move || match pollster::block_on(choice) {
            Some(folders) => Answer::Open(folders.iter().map(|folder| folder.path().to_owned()).collect()),
            None if start.elapsed() < MIN_CANCEL_TIME => Answer::CannotOpen(
                "this desktop has no file dialog. Install xdg-desktop-portal or zenity, or drop a folder on the window.",
            ),
            None => Answer::Cancelled,
        })
    }

    /// Asks where to save. On a desktop that has no dialog, the file goes to the downloads folder under an unused name.
    pub fn save(export: Export, parent: &eframe::Frame, context: egui::Context) -> io::Result<Self> {
        let start = Instant::now();
        let name = export.file_name();
        let extension = export.extension();
        let dialog = rfd::AsyncFileDialog::new().set_title("Save the chart").set_parent(parent).set_file_name(&name);
        let choice = dialog.add_filter(extension.to_uppercase(), &[extension]).save_file();
        Self::wait(context, move || match pollster::block_on(choice) {
            Some(file) => Answer::Save(export, file.path().to_owned()),
            None if start.elapsed() < MIN_CANCEL_TIME => {
                let folder = dirs::download_dir().filter(|folder| folder.is_dir()).or_else(dirs::home_dir);
                Answer::Save(export, paths::unused(&folder.unwrap_or_default().join(name)))
            }
            None => Answer::Cancelled,
        })
    }

    fn wait(context: egui::Context, answer: impl FnOnce() -> Answer + Send + 'static) -> io::Result<Self> {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().name("dialog".into()).spawn(move || {
            _ = sender.send(answer());
            context.request_repaint();
        })?;
        Ok(Self(receiver))
    }

    pub fn answer(&self) -> Option<Answer> {
        self.0.try_recv().ok()
    }
}

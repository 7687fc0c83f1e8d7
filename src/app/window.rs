//! The event loop: winit's events in, frames out.

use std::sync::Arc;
use std::time::{Duration, Instant};

use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::{DeviceEvent, DeviceId, ElementState, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{CursorGrabMode, Fullscreen, Window, WindowId};

use super::launch::Launch;
use super::opening::PendingCity;
use super::state::{App, WindowRequests};
use super::swap_chain::SwapChain;
use crate::error::{Error, Result};
use crate::present::UiPainter;
use crate::render::Canvas;

/// How soon a window with nothing to draw on tries again.
const RETRY: Duration = Duration::from_millis(100);
/// How often it looks for news of a city that is being opened, without drawing.
const LISTEN: Duration = Duration::from_millis(50);

#[derive(Debug, thiserror::Error)]
#[error(
    "no window can be opened ({0}). It needs a desktop: X11 or Wayland on Linux (with no screen, try `xvfb-run`; on \
     Debian and Ubuntu X11 needs `libxkbcommon-x11-0 libxcursor1 libxi6`). These commands work with no display: render, \
     record, bench, verify, bake, merge, generate, info, export, tour"
)]
struct NoDisplay(String);

impl NoDisplay {
    fn because(cause: &dyn std::fmt::Display) -> Error {
        // winit begins with the place in its own source.
        let text = cause.to_string();
        let reason = text.strip_prefix("os error at ").and_then(|rest| rest.split_once(": ")).map(|parts| parts.1);
        Error::new(Self(reason.unwrap_or(&text).trim_end_matches('.').to_owned()))
    }
}

/// Opens the window, and returns when it is closed.
pub(crate) fn run(launch: Launch) -> Result<()> {
    // winit panics if one of the libraries that it loads is missing.
    let event_loop = crate::tasks::guarded("the desktop", || EventLoop::new().map_err(Error::new));
    let event_loop = event_loop.map_err(|cause| NoDisplay::because(&cause))?;
    let mut handler = Handler { launch: Some(launch), open: None, outcome: Ok(()) };
    event_loop.run_app(&mut handler).map_err(Error::new)?;
    handler.outcome
}

struct Handler {
    /// Until the window exists.
    launch: Option<Launch>,
    open: Option<OpenWindow>,
    outcome: Result<()>,
}

struct OpenWindow {
    app: App,
    egui: egui_winit::State,
    painter: UiPainter,
    swap_chain: SwapChain,
    window: Arc<Window>,
    title: String,
    /// The app's requests as they were last applied to the window.
    applied: WindowRequests,
    next_frame: Option<Instant>,
}

impl OpenWindow {
    fn new(event_loop: &ActiveEventLoop, mut launch: Launch) -> Result<Self> {
        let size = launch.size.min(glam::UVec2::splat(16_384));
        let attributes = Window::default_attributes()
            .with_title("slicewalk")
            .with_inner_size(LogicalSize::new(size.x, size.y))
            .with_min_inner_size(LogicalSize::new(size.x.min(320), size.y.min(240)));
        let window = Arc::new(event_loop.create_window(attributes).map_err(|cause| NoDisplay::because(&cause))?);
        let swap_chain = SwapChain::new(event_loop.owned_display_handle(), &window)?;
        launch.engine.format = swap_chain.format();

        let context = egui::Context::default();
        let (scale, largest) = (window.scale_factor() as f32, swap_chain.gpu.largest_size() as usize);
        Ok(Self {
            app: App::new(&context, &swap_chain.gpu, launch),
            egui: egui_winit::State::new(context, egui::ViewportId::ROOT, &window, Some(scale), None, Some(largest)),
            painter: UiPainter::new(&swap_chain.gpu, swap_chain.format()),
            swap_chain,
            window,
            title: String::new(),
            applied: WindowRequests::default(),
            next_frame: Some(Instant::now()),
        })
    }

    fn draw(&mut self) -> Result<()> {
        let gpu = self.swap_chain.gpu.clone();
        let Some(image) = self.swap_chain.acquire()? else {
            self.app.poll_tasks();
            self.next_frame = Some(Instant::now() + RETRY);
            return Ok(());
        };
        let context = self.egui.egui_ctx().clone();
        let input = self.egui.take_egui_input(&self.window);
        let output = context.run_ui(input, |ui| self.app.update(ui, Canvas::new(&image.color, image.depth)));
        self.painter.paint(&context, output.shapes, output.textures_delta, output.pixels_per_point, &image.color)?;
        self.window.pre_present_notify();
        gpu.queue.present(image.texture);
        self.egui.handle_platform_output(&self.window, output.platform_output);
        let delay = output.viewport_output.get(&egui::ViewportId::ROOT).map(|viewport| viewport.repaint_delay);
        self.next_frame = delay.and_then(|delay| Instant::now().checked_add(delay));
        self.apply_requests();
        gpu.check()
    }

    fn apply_requests(&mut self) {
        let title = self.app.title();
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
        let requests = self.app.requests;
        if requests.is_full_screen != self.applied.is_full_screen {
            self.window.set_fullscreen(self.window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)));
        }
        if requests.captures_mouse != self.applied.captures_mouse {
            // X11 cannot lock the cursor and macOS cannot confine it. It is never moved, which Wayland would refuse.
            let modes: &[CursorGrabMode] = match requests.captures_mouse {
                true => &[CursorGrabMode::Locked, CursorGrabMode::Confined],
                false => &[CursorGrabMode::None],
            };
            if !modes.iter().any(|&mode| self.window.set_cursor_grab(mode).is_ok()) && requests.captures_mouse {
                self.app.requests.captures_mouse = false;
                self.app.notices.say("The desktop will not let go of the mouse just now. Drag to look around.");
            }
            self.window.set_cursor_visible(!self.app.requests.captures_mouse);
        }
        self.applied = self.app.requests;
    }

    fn handle(&mut self, event: &WindowEvent) -> Result<()> {
        let is_captured = self.applied.captures_mouse;
        match event {
            WindowEvent::RedrawRequested => return self.draw(),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.app.requests.is_closing = true,
            // A hidden cursor must not work the controls that it passes over.
            WindowEvent::CursorMoved { .. } | WindowEvent::MouseWheel { .. } if is_captured => return Ok(()),
            WindowEvent::MouseInput { state: ElementState::Pressed, .. } if is_captured => {
                self.app.requests.captures_mouse = false;
                self.window.request_redraw();
                return Ok(());
            }
            WindowEvent::Focused(false) => self.app.requests.captures_mouse = false,
            _ => {}
        }
        if self.egui.on_window_event(&self.window, event).repaint {
            self.window.request_redraw();
        }
        Ok(())
    }
}

impl ApplicationHandler for Handler {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        match self.launch.take().map(|launch| OpenWindow::new(event_loop, launch)) {
            Some(Ok(open)) => self.open = Some(open),
            Some(Err(error)) => {
                self.outcome = Err(error);
                event_loop.exit();
            }
            None => {}
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(open) = self.open.as_mut().filter(|_| !event_loop.exiting()) else { return };
        if let Err(error) = open.handle(&event) {
            open.app.failure = Some(error);
        }
        if open.app.requests.is_closing || open.app.failure.is_some() {
            event_loop.exit();
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        let open = self.open.as_mut().filter(|open| open.applied.captures_mouse);
        if let (Some(open), DeviceEvent::MouseMotion { delta: (x, y) }) = (open, event) {
            open.egui.egui_input_mut().events.push(egui::Event::MouseMoved(egui::vec2(x as f32, y as f32)));
            open.window.request_redraw();
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let Some(open) = &mut self.open else { return };
        let pending = open.app.pending_city.as_ref();
        if open.next_frame.take_if(|due| *due <= Instant::now()).is_some() || pending.is_some_and(PendingCity::has_news)
        {
            open.window.request_redraw();
        }
        let wake = open.next_frame.into_iter().chain(pending.map(|_| Instant::now() + LISTEN)).min();
        event_loop.set_control_flow(wake.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The surface must go while the connection to the desktop is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        if let Some(open) = self.open.take() {
            self.outcome = open.app.close();
            if open.swap_chain.gpu.check().is_err() {
                // A lost device cannot give back the image that it was drawing on, and wgpu would panic at that.
                std::mem::forget(open.swap_chain);
            }
        }
    }
}

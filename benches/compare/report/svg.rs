//! Just enough SVG for the plots. The background is clear, and each colour shows on white and black.

pub const GREY: &str = "#768390";
pub const BLUE: &str = "#2f81f7";
pub const ORANGE: &str = "#d4690f";
pub const GREEN: &str = "#2a9d55";
pub const PURPLE: &str = "#a371f7";
pub const WIDTH: f64 = 720.0;

pub struct Svg {
    title: String,
    height: f64,
    body: String,
}

impl Svg {
    pub fn new(title: &str, height: f64) -> Self {
        let mut svg = Self { title: title.to_owned(), height, body: String::new() };
        svg.label((WIDTH / 2.0, 22.0), "middle", GREY, title);
        svg
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, at: (f64, f64), anchor: &str, text: &str) {
        self.write(at, anchor, &format!("fill=\"{GREY}\""), text);
    }

    pub fn label(&mut self, at: (f64, f64), anchor: &str, colour: &str, text: &str) {
        self.write(at, anchor, &format!("fill=\"{colour}\" font-weight=\"bold\""), text);
    }

    fn write(&mut self, (x, y): (f64, f64), anchor: &str, style: &str, text: &str) {
        self.body += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" {style}>{text}</text>\n"
        );
    }

    pub fn line(&mut self, points: &[(f64, f64)], colour: &str, style: &str) {
        let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        let points = points.join(" ");
        self.body +=
            &format!("<polyline points=\"{points}\" fill=\"none\" stroke=\"{colour}\" {style}/>\n");
    }

    pub fn rule(&mut self, from: (f64, f64), to: (f64, f64)) {
        self.line(&[from, to], GREY, "stroke-opacity=\"0.25\"");
    }

    pub fn dot(&mut self, (x, y): (f64, f64), colour: &str) {
        self.body += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"5\" fill=\"{colour}\"/>\n");
    }

    pub fn bar(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), colour: &str) {
        self.body += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"{colour}\"/>\n"
        );
    }

    pub fn finish(self) -> String {
        let Self { title, height, body } = self;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" font-size=\"13\" \
             font-family=\"Helvetica, Arial, 'DejaVu Sans', sans-serif\">\n\
             <title>{title}</title>\n{body}</svg>\n"
        )
    }
}

// The page, as a user works it in Chromium. The tests run in one process, to share one browser.

import "./search.js";
import "./charts.js";
import "./fields.js";
import "./viewer.js";
import "./overlap.js";
import "./original.js";
import "./tokens.js";
import "./history.js";
import "./changes.js";
import "./requests.js";
import "./phone.js";
import "./sign-in.js";

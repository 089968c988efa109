#pragma once

namespace gfmi::detail {

/// The report's style sheet. The lines' colours are from Okabe and Ito's palette, which readers
/// with any common colour blindness can tell apart.
inline constexpr const char* report_style = R"css(
*{box-sizing:border-box;print-color-adjust:exact;-webkit-print-color-adjust:exact}
body{max-width:940px;margin:0 auto;padding:28px 20px;color:#1a1a1a;background:#fff;
font:14px/1.45 system-ui,"Segoe UI",Helvetica,Arial,sans-serif;overflow-wrap:anywhere}
h1{font-size:25px;line-height:1.2;margin:0 0 8px}
h2{font-size:19px;margin:34px 0 8px;padding-bottom:4px;border-bottom:2px solid #1a1a1a}
h3{font-size:15px;margin:22px 0 4px}
h2,h3,.note,summary,section>.legend{break-after:avoid}
p{margin:3px 0}
small,.note,summary{font-size:13px;font-weight:400;color:#555}
small{margin-left:6px}
nav{display:flex;flex-wrap:wrap;gap:2px 16px;margin-top:12px;font-size:13px}
a{color:#005a8f}
code,pre{font:12px/1.5 ui-monospace,Menlo,Consolas,monospace;white-space:pre-wrap}
code{display:block}
pre{margin:6px 0;padding:10px 12px;background:#f4f4f4}
summary{cursor:pointer}
.warnings{margin:0;padding:8px 12px 8px 30px;background:#fff6e5;border-left:4px solid #d55e00}
.table{overflow-x:auto;margin:6px 0}
table{width:100%;border-collapse:collapse;font-size:13px;font-variant-numeric:tabular-nums}
table.narrow{width:auto;min-width:55%}
th,td{padding:2px 7px;text-align:right;white-space:nowrap}
thead th{border-bottom:1px solid #888;font-weight:600;vertical-align:bottom}
td{border-bottom:1px solid #e6e6e6}
.text{text-align:left;white-space:normal;min-width:7.5em}
tbody th{padding-top:7px;text-align:left;font-weight:400;font-style:italic;color:#555}
thead th[colspan]{padding:0;border:0;text-align:left;white-space:normal}
thead h3{margin:14px 0 2px}
h3,tr,figure,.note,dl,.group,.model,li{break-inside:avoid}
.forest td:last-child{position:relative;width:250px;min-width:200px;padding:0}
.forest tr:last-child td{height:22px;border:0}
.forest td>svg{position:absolute;left:0;top:0;width:100%;height:100%}
.forest svg{overflow:visible}
.map{width:auto}
.map td{min-width:4em;padding:6px 7px;border:1px solid #fff;background:#f1f1f1;text-align:center}
.map :is(thead th,thead th[colspan],tbody th){padding:2px 7px;text-align:center;font-style:normal;color:inherit}
.map .below{background:#b5dcf3}
.map .above{background:#f8d0a8}
.pattern{width:auto}
.pattern td{border:0}
.pattern :is(td,th):nth-child(n+3){padding:1px;font-size:11px;text-align:center}
.gap,.seen{display:block;width:25px;height:19px;background:#e8e8e8}
.gap{background:#17405c}
.upright{writing-mode:vertical-rl;transform:rotate(180deg);display:inline-block}
.figures{display:grid;grid-template-columns:repeat(2,minmax(0,1fr));gap:14px 24px;margin:8px 0}
.figures.small{grid-template-columns:repeat(4,minmax(0,1fr));gap:12px;align-items:end}
figure{margin:0}
figcaption{font-size:13px;font-weight:600}
.small figcaption{font-size:12px}
.chart{display:block;width:100%}
.legend{display:flex;flex-wrap:wrap;gap:1px 14px;margin:4px 0;padding:0;font-size:12px}
.legend li{display:flex;gap:5px}
.legend svg{flex:none;width:36px;height:12px;margin-top:3px}
text{font-size:11px;fill:#444;text-anchor:middle}
text.end{text-anchor:end}
.grid{stroke:#e3e3e3}
.frame,.null{stroke:#777}
.chart .null{stroke-dasharray:4 3}
.interval{stroke:#17405c;stroke-width:1.6}
.point{fill:#17405c}
.band{fill:currentColor;opacity:.14}
.line,.trace{fill:none;stroke:currentColor;stroke-width:1.7;stroke-linejoin:round}
.trace{stroke-width:.8}
.outer{fill:none;stroke:currentColor;stroke-width:.7;opacity:.6}
.bars{fill:#c9c9c9;stroke:#fff;stroke-width:.6}
.mark{fill:currentColor;stroke:currentColor}
.s0{color:#222}
.s1{color:#0072b2}.s1 .line{stroke-dasharray:8 3}
.s2{color:#d55e00}.s2 .line{stroke-dasharray:4 3}
.s3{color:#009e73}.s3 .line{stroke-dasharray:8 2 2 2}
.s4{color:#cc79a7}.s4 .line{stroke-dasharray:1.7 2}
.s5{color:#e69f00}.s5 .line{stroke-dasharray:13 3}
dl{display:grid;grid-template-columns:max-content minmax(0,1fr);gap:2px 20px;margin:8px 0}
dt{color:#555}
dd{margin:0}
@media screen and (max-width:640px){
.figures{grid-template-columns:minmax(0,1fr)}
.figures.small{grid-template-columns:repeat(2,minmax(0,1fr))}
}
@page{margin:15mm;@bottom-right{content:counter(page);font:11px sans-serif}}
@media print{
body{max-width:none;padding:0;font-size:12px}
nav{display:none}
table,small,.note,summary,figcaption,.small figcaption,.legend,code,pre{font-size:11px}
.table{overflow:visible}
th,td{padding:1px 5px}
.forest td:last-child{width:200px}
.forest text{font-size:10px}
}
)css";

}  // namespace gfmi::detail

<?xml version="1.0" ?>
<Force axes="xz" forceGroup="3" frequency="7" name="press" pressure="2.5" type="ConstantEnthalpyBarostat" version="1"/>
